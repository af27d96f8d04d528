// What the text recipes share before training starts: their inputs, and the estimate.
import type { DataReport } from '../../../common/datasets.js';
import type { Schema } from '../../../common/schema.js';
import { summariseLengths } from '../../data/statistics.js';
import type { Precision } from '../int8/precision.js';
import type { RecipeContext, RecipeEstimate } from '../recipe.js';
import { BYTES_PER_PARAMETER, RUNTIME_BYTES, shareField } from '../recipe-parts.js';
import { machineSpeed } from '../speed.js';
import type { EncoderTuning } from './encoder-tuning.js';
import type { SentenceEncoder } from './sentence-encoder.js';

export const NEEDS_ENCODER =
  'It needs an ONNX sentence encoder with its tokenizer.json as the base, such as all-MiniLM-L6-v2.';

export const MAX_TOKENS_FIELD: Schema = {
  type: 'integer',
  minimum: 8,
  default: 256,
  title: 'Longest text',
  description: "Longer texts are cut to this many tokens while training, or to the model's own limit.",
  'x-advanced': true,
};

export const DROPOUT_FIELD = shareField('Dropout', 'The share of hidden values that each step zeroes.', 0.1);

/** Long texts get smaller batches, so that a step's memory stays about the same. */
export function batchSizeFor({ lengths }: DataReport): number {
  const characters = lengths?.p95 ?? 0;
  return characters > 800 ? 8 : characters > 400 ? 16 : 32;
}

export interface TokenSurvey {
  /** For each row, the tokens of its longest text, once cut. */
  lengths: Uint32Array;
  tokens: number;
  truncatedRows: number;
}

export async function surveyTokens(
  encoder: SentenceEncoder,
  { training, signal }: Pick<RecipeContext, 'training' | 'signal'>,
  textsAt: (index: number) => string[],
): Promise<TokenSurvey> {
  const survey = { lengths: new Uint32Array(training.length), tokens: 0, truncatedRows: 0 };
  for (let index = 0; index < training.length; index++) {
    const counts = textsAt(index).map((text) => encoder.countTokens(text));
    survey.lengths[index] = Math.min(Math.max(...counts), encoder.maxTokens);
    survey.tokens += counts.reduce((sum, count) => sum + Math.min(count, encoder.maxTokens), 0);
    if (counts.some((count) => count > encoder.maxTokens)) survey.truncatedRows++;
    if (index % 1000 !== 999) continue;
    await new Promise(setImmediate);
    signal.throwIfAborted();
  }
  return survey;
}

/** Fitted to measured runs: how much all besides its large products adds to a pass, by their precision. */
const OVERHEAD = { float32: 1.4, int8: 1.4 };
/** Updating a weight and moving its gradient, in each step. */
const SECONDS_PER_WEIGHT = 3e-9;
/** Reading, aiming and writing the model, and loading it for the report. */
const SETUP_SECONDS = { fixed: 1, weight: 8e-7 };

/** Seconds for an encoder with so many weights in its layers to read so many tokens, with no backward pass. */
export async function readingSeconds(
  weights: number,
  tokens: number,
  precision: Precision = 'float32',
): Promise<number> {
  return (2 * weights * tokens * OVERHEAD[precision]) / (await machineSpeed())[precision];
}

/** The part of an estimate that holds whatever learns. */
export function baseEstimate(
  encoder: SentenceEncoder,
  survey: TokenSurvey,
): Omit<RecipeEstimate, 'secondsPerEpoch' | 'trainableParameters'> {
  const { truncatedRows, tokens, lengths } = survey;
  const weightBytes = [...encoder.graph.initializers.values()].reduce(
    (sum, { data }) => sum + data.byteLength,
    0,
  );
  return {
    // The graph's own, and two more while the result is written.
    memoryBytes: RUNTIME_BYTES + 3 * weightBytes,
    trainableTokens: tokens,
    truncatedRows,
    tokenLengths: summariseLengths(lengths, 'tokens'),
    warnings:
      truncatedRows > 0
        ? [`${truncatedRows} rows are longer than ${encoder.maxTokens} tokens, and are cut.`]
        : [],
  };
}

export async function estimateTuning(
  encoder: SentenceEncoder,
  tuning: EncoderTuning,
  survey: TokenSurvey,
  rowsPerBatch: number,
  textsPerRow = 1,
): Promise<RecipeEstimate> {
  const estimate = baseEstimate(encoder, survey);
  const { parameters, activationBytesPerRow } = await tuning.measure(estimate.tokenLengths?.max ?? 0);
  const rows = survey.lengths.length;
  const passes = 3 * (await readingSeconds(parameters, survey.tokens, tuning.precision));
  const rowSeconds = await readingSeconds(parameters, survey.tokens / rows);
  return {
    ...estimate,
    memoryBytes:
      estimate.memoryBytes +
      parameters * BYTES_PER_PARAMETER +
      activationBytesPerRow * rowsPerBatch * textsPerRow,
    secondsPerEpoch: passes + (SECONDS_PER_WEIGHT * parameters * rows) / rowsPerBatch,
    otherSeconds: {
      setup: SETUP_SECONDS.fixed + SETUP_SECONDS.weight * parameters,
      validationRow: rowSeconds,
      reportedRow: 2 * rowSeconds,
    },
    trainableParameters: parameters,
  };
}
