import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TuneportError } from '../../common/errors.js';
import { DISPOSE_SECONDS } from '../../common/messages.js';
import type { ModelSpec } from '../../common/models.js';
import { isFileField, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { validateInput } from '../../common/validate.js';
import type { HostContext, PredictContext, Predictor } from '../tasks/task.js';
import { isModelType, type Loaded, loadPredictor } from './definition.js';
import { prepare, type Ready, runHook } from './lifecycle.js';
import { RunningPipeline } from './pipeline.js';
import { batchRunner, explain, pipelineRunner, singleRunner } from './runners.js';
import { storeModel } from './store-models.js';
import { toCode } from './values.js';

function inputFor(
  { definition, schema }: Loaded,
  given: Record<string, unknown>,
  run: PredictContext,
): Record<string, unknown> {
  const input = toCode(schema.input, given);
  for (const [field, name] of Object.entries(input)) {
    if (isModelType(definition.input[field])) input[field] = storeModel(name as string, run);
  }
  return input;
}

async function warmUp(
  predictor: Predictor,
  schema: Schema,
  example: unknown,
  context: HostContext,
): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'tuneport-warm-up-'));
  // A copy, since a predictor may write to its input.
  const copyOf = (file: string): string => {
    const copy = join(mkdtempSync(join(folder, 'input-')), basename(file));
    copyFileSync(resolve(file), copy);
    return copy;
  };
  try {
    const input = mapStrings(schema, validateInput(schema, example), isFileField, copyOf);
    await predictor.predict(input as Record<string, unknown>, { ...context, folder });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function assemble(loaded: Loaded, ready: Ready, pipeline: RunningPipeline | undefined): Predictor {
  const { definition } = loaded;
  const runner = pipeline
    ? pipelineRunner(definition, pipeline)
    : (definition.predictBatch ? batchRunner : singleRunner)(definition, ready);
  return {
    device: { device: 'cpu' },
    concurrency: definition.concurrency ?? runner.concurrency,
    timeoutSeconds: definition.timeoutSeconds,
    predict(given, run) {
      const input = inputFor(loaded, given, run);
      return run.explain ? explain(definition, ready, input, run) : runner.run(input, run);
    },
    async checkHealth() {
      if ((await runHook('The health check', () => definition.healthCheck?.(ready))) === false)
        throw new TuneportError('model_unavailable', 'The health check returned false.');
    },
    async dispose() {
      const disposals = [runHook('dispose', () => definition.dispose?.(ready))];
      if (pipeline) disposals.push(pipeline.dispose());
      await Promise.allSettled(disposals);
      await Promise.all(disposals);
    },
  };
}

/** Loads a folder's predictor into this worker: its setup, its stages, its warm-up and a first health check. */
export async function hostPredictor(spec: ModelSpec, context: HostContext): Promise<Predictor> {
  const loaded = await loadPredictor(spec.folder, spec.description.entry);
  const { definition, schema, stages } = loaded;
  const ready = await prepare('setup', definition, { spec, fields: definition.params }, context);
  const pipeline = stages.length > 0 ? new RunningPipeline(stages) : undefined;
  const predictor = assemble(loaded, ready, pipeline);
  try {
    await pipeline?.setUp(spec, context);
    for (const [index, example] of (definition.warmUp ?? []).entries())
      await runHook(`Warm-up example ${index + 1}`, () => warmUp(predictor, schema.input, example, context));
    await predictor.checkHealth?.();
    return predictor;
  } catch (error) {
    await Promise.race([predictor.dispose().catch(console.error), sleep(DISPOSE_SECONDS * 1000)]);
    throw error;
  }
}
