import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Rows } from '../../data/dataset.js';
import type { Learner, RecipeContext } from '../recipe.js';
import { writeAdapter } from './adapter.js';
import type { LanguageKind, RowEncoder } from './examples.js';
import { type LoraJob, openLoraJob } from './lora-job.js';
import { buildLoraStep } from './lora-step.js';
import { planMemory } from './memory.js';
import { PackRunner } from './pack-runner.js';
import { surveyRows } from './survey.js';

type Data = Pick<RecipeContext<LanguageKind>, 'training' | 'validation'>;

/** All of a language model's learner but its export. It owns the runner and the encoder. */
export function languageLearner(
  runner: PackRunner,
  encoder: RowEncoder,
  { training, validation }: Data,
): Omit<Learner, 'exportTo'> {
  const encode = (rows: Rows<LanguageKind>, indices: number[]) =>
    indices.map((index) => encoder.encode(rows, index));
  return {
    parameters: Object.entries(runner.parameters).map(([name, { data, shape }]) => ({
      name,
      data,
      decay: shape.length > 1,
    })),
    computeBatch: async (indices) => {
      const rows = encode(training, indices);
      const tokens = rows.reduce((sum, { length }) => sum + Math.min(length, encoder.maxTokens), 0);
      return { ...(await runner.batch(rows.flatMap(({ examples }) => examples))), tokens };
    },
    validate: async () => {
      const rows = encode(validation, [...Array(validation.length).keys()]);
      let [sum, count] = [0, 0];
      for (const pack of runner.pack(rows.flatMap(({ examples }) => examples))) {
        for (const loss of await runner.losses(pack)) sum += loss;
        count += pack.targets.length;
      }
      return { loss: sum / Math.max(1, count) };
    },
    dispose: async () => {
      await runner.dispose();
      await encoder.dispose();
    },
  };
}

async function openRunner(job: LoraJob, context: RecipeContext<LanguageKind>): Promise<PackRunner> {
  const { file, config, adapter, device, precision } = job;
  const survey = await surveyRows(job, context);
  const { recomputedLayers, paired } = planMemory(job, survey, context.input.memory_gb);
  const step = buildLoraStep(file, config, adapter, { precision, recomputedLayers });
  // Two arenas each grow to their own worst case. On short packs glibc's allocator is as quick, and wastes less.
  const isShort = survey.pairs.every(({ tokens }) => tokens <= step.packLimit);
  const arena = !(paired && isShort && process.platform === 'linux');
  return PackRunner.open(step, join(context.scratch, 'lora-step.onnx'), device, { paired, arena });
}

export async function prepareLora(context: RecipeContext<LanguageKind>): Promise<Learner> {
  context.emit({ type: 'progress', stage: 'Reading the base model', done: 0, total: 1 });
  const job = await openLoraJob(context);
  const runner = await openRunner(job, context).catch(async (error: unknown) => {
    await job.encoder.dispose();
    throw error;
  });
  return {
    ...languageLearner(runner, job.encoder, context),
    exportTo: async (folder) => {
      await mkdir(folder, { recursive: true });
      await writeAdapter(join(folder, 'adapter.gguf'), job.adapter, job.metadata);
    },
  };
}
