import type { RecipeContext } from '../recipe.js';
import type { LanguageKind } from './examples.js';
import type { LoraJob } from './lora-job.js';
import { type Example, type Pack, packExamples, packInPairs, packLimit } from './packing.js';

/** Of more rows than this, a sample is tokenised. */
const MAX_SURVEYED_ROWS = 5000;

export interface PackSize {
  tokens: number;
  labels: number;
}

export interface Survey {
  /** In tokens, before rows are cut. */
  lengths: number[];
  packs: PackSize[];
  unlabelledRows: number;
  /** If packs ran two at a time: the longer of each pair, for which the other waits. */
  pairs: PackSize[];
}

const largestOf = (packs: Pack[]): PackSize => ({
  tokens: Math.max(...packs.map(({ tokens }) => tokens.length)),
  labels: Math.max(...packs.map(({ targets }) => targets.length)),
});

/** Packs the rows as training will. */
export async function surveyRows(
  { config, encoder }: LoraJob,
  { training, input, signal }: RecipeContext<LanguageKind>,
): Promise<Survey> {
  const count = Math.min(training.length, MAX_SURVEYED_ROWS);
  const found: Survey = { lengths: [], packs: [], unlabelledRows: 0, pairs: [] };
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
    const limit = packLimit(config.width);
    for (const pack of packExamples(examples, limit)) found.packs.push(largestOf([pack]));
    for (const packs = packInPairs(examples, limit); packs.length > 0;)
      found.pairs.push(largestOf(packs.splice(0, 2)));
    await new Promise(setImmediate);
    signal.throwIfAborted();
  }
  return found;
}
