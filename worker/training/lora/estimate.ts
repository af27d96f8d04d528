import { TuneportError } from '../../../common/errors.js';
import { sum } from '../../../common/sum.js';
import { summariseLengths } from '../../data/statistics.js';
import type { RecipeContext, RecipeEstimate } from '../recipe.js';
import { machineSpeed } from '../speed.js';
import type { LanguageKind } from './examples.js';
import { type LoraJob, openLoraJob } from './lora-job.js';
import { planMemory } from './memory.js';
import { trainableParameters } from './sizes.js';
import { surveyRows } from './survey.js';
import { timeOf } from './time.js';

function nothingToLearn(truncatedRows: number, maxTokens: number): TuneportError {
  const cause =
    truncatedRows > 0
      ? `every reply starts after the first ${maxTokens} tokens. Shorten the prompts, or raise max_tokens if the model's context allows.`
      : 'no row has an assistant message that follows another message. Add the replies that the model should learn.';
  return new TuneportError('invalid_input', `The data has no trainable token: ${cause}`);
}

async function estimateJob(job: LoraJob, context: RecipeContext<LanguageKind>): Promise<RecipeEstimate> {
  const { maxTokens } = job.encoder;
  const survey = await surveyRows(job, context);
  const { lengths, packs, unlabelledRows } = survey;
  const scale = context.training.length / Math.max(1, lengths.length);
  const inAll = (surveyed: number): number => Math.round(surveyed * scale);
  const truncatedRows = inAll(lengths.filter((length) => length > maxTokens).length);
  if (packs.length === 0) throw nothingToLearn(truncatedRows, maxTokens);
  const { bytes, recomputedLayers } = planMemory(job, survey, context.input.memory_gb);
  const timing = { job, speed: await machineSpeed(), recomputedLayers };
  const seconds = timeOf(timing, survey, context.training.kind === 'chat');
  const warnings = [
    truncatedRows > 0 &&
      `Rows longer than ${maxTokens} tokens are cut, and their ends are not learnt: ${truncatedRows}.`,
    unlabelledRows > 0 &&
      `Rows with no reply within ${maxTokens} tokens teach nothing: ${inAll(unlabelledRows)}.`,
    recomputedLayers > 0 &&
      `To save memory, ${recomputedLayers} of ${job.config.layers.length} layers are computed twice. A higher memory_gb is faster.`,
    scale > 1 && `Token counts are scaled up from a sample of ${lengths.length} rows.`,
  ];
  return {
    memoryBytes: bytes,
    secondsPerEpoch: scale * seconds.training,
    otherSeconds: {
      setup: seconds.setup,
      validationRow: seconds.validation / lengths.length,
      reportedRow: seconds.report / lengths.length,
    },
    trainableParameters: trainableParameters(job),
    trainableTokens: inAll(sum(packs.map(({ labels }) => labels))),
    truncatedRows,
    tokenLengths: summariseLengths(lengths, 'tokens'),
    warnings: warnings.filter((warning) => warning !== false),
  };
}

export async function estimateLora(context: RecipeContext<LanguageKind>): Promise<RecipeEstimate> {
  const job = await openLoraJob(context);
  try {
    return await estimateJob(job, context);
  } finally {
    await job.encoder.dispose();
  }
}
