import type { RecipeContext } from '../recipe.js';
import type { LanguageKind } from './examples.js';
import type { LoraJob } from './lora-job.js';
import { type Example, packExamples, packLimit } from './packing.js';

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
  /** The tokens that there would be time for, if each batch's packs ran in pairs and each pair waited for its longer. */
  pairedTokens: number;
}

/** Packs the rows as training will. */
export async function surveyRows(
  { config, encoder }: LoraJob,
  { training, input, signal }: RecipeContext<LanguageKind>,
): Promise<Survey> {
  const count = Math.min(training.length, MAX_SURVEYED_ROWS);
  const found: Survey = { lengths: [], packs: [], unlabelledRows: 0, pairedTokens: 0 };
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
    const packs = packExamples(examples, packLimit(config.width));
    for (const [index, { tokens, targets }] of packs.entries()) {
      found.packs.push({ tokens: tokens.length, labels: targets.length });
      if (index % 2 === 0)
        found.pairedTokens += 2 * Math.max(tokens.length, packs[index + 1]?.tokens.length ?? 0);
    }
    await new Promise(setImmediate);
    signal.throwIfAborted();
  }
  return found;
}
