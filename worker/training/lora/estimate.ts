import { TuneportError } from '../../../common/errors.js';
import { summariseLengths } from '../../data/statistics.js';
import type { RecipeContext, RecipeEstimate } from '../recipe.js';
import { memoryBytes, type PackSize, secondsFor, trainableParameters } from './cost.js';
import type { LanguageKind } from './examples.js';
import { type LoraJob, openLoraJob } from './lora-job.js';
import { type Example, packExamples, packLimit } from './packing.js';

/** Of more rows than this, a sample is tokenised. */
const MAX_SURVEYED_ROWS = 5000;

/** Packs the rows as training will. */
async function survey(
  { config, encoder }: LoraJob,
  { training, input, signal }: RecipeContext<LanguageKind>,
) {
  const count = Math.min(training.length, MAX_SURVEYED_ROWS);
  const found = { lengths: [] as number[], packs: [] as PackSize[], unlabelledRows: 0 };
  const batches = Math.ceil(count / input.batch_size);
  for (let batch = 0; batch < batches; batch++) {
    const examples: Example[] = [];
    // Far apart, since neighbours in a file are more alike than the rows of a shuffled batch.
    for (let index = batch; index < count; index += batches) {
      const row = encoder.encode(training, Math.floor((index * training.length) / count));
      examples.push(...row.examples);
      found.lengths.push(row.length);
      if (row.examples.every(({ labelled }) => labelled.length === 0)) found.unlabelledRows++;
    }
    for (const { tokens, targets } of packExamples(examples, packLimit(config.width)))
      found.packs.push({ tokens: tokens.length, labels: targets.length });
    await new Promise(setImmediate);
    signal.throwIfAborted();
  }
  return found;
}

function nothingToLearn(truncatedRows: number, maxTokens: number): TuneportError {
  const cause =
    truncatedRows > 0
      ? `every reply starts after the first ${maxTokens} tokens. Shorten the prompts, or raise max_tokens if the model's context allows.`
      : 'no row has an assistant message that follows another message. Add the replies that the model should learn.';
  return new TuneportError('invalid_input', `The data has no trainable token: ${cause}`);
}

async function estimateJob(job: LoraJob, context: RecipeContext<LanguageKind>): Promise<RecipeEstimate> {
  const { maxTokens } = job.encoder;
  const { lengths, packs, unlabelledRows } = await survey(job, context);
  const scale = context.training.length / Math.max(1, lengths.length);
  const inAll = (surveyed: number): number => Math.round(surveyed * scale);
  const truncatedRows = inAll(lengths.filter((length) => length > maxTokens).length);
  if (packs.length === 0) throw nothingToLearn(truncatedRows, maxTokens);
  const warnings = [
    truncatedRows > 0 &&
      `Rows longer than ${maxTokens} tokens are cut, and their ends are not learnt: ${truncatedRows}.`,
    unlabelledRows > 0 &&
      `Rows with no reply within ${maxTokens} tokens teach nothing: ${inAll(unlabelledRows)}.`,
    scale > 1 && `Token counts are scaled up from a sample of ${lengths.length} rows.`,
  ];
  return {
    memoryBytes: memoryBytes(job, packs),
    secondsPerEpoch: scale * secondsFor(job, packs),
    trainableParameters: trainableParameters(job),
    trainableTokens: inAll(packs.reduce((sum, { labels }) => sum + labels, 0)),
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
