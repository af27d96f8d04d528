import { createHash } from 'node:crypto';
import { definePredictor, t, ValidationError } from 'tuneport';
import { type Frequencies, readFrequencies, wordsOf } from './words.js';

function embed(words: string[], dimensions: number, { texts, counts: seen }: Frequencies): Float32Array {
  const counts = new Float32Array(dimensions);
  for (const word of words) {
    const rarity = 1 + Math.log((1 + texts) / (1 + (seen.get(word) ?? 0)));
    counts[createHash('sha256').update(word).digest().readUInt32LE() % dimensions] += rarity;
  }
  const length = Math.hypot(...counts);
  return counts.map((count) => count / length);
}

export default definePredictor({
  description: 'Counts words into a unit vector, many texts at a time. It answers /v1/embeddings.',
  input: { text: t.text(), dimensions: t.embeddingDimensions({ maximum: 1024, default: 64 }) },
  output: t.embedding(),
  maxBatchSize: 16,
  maxWaitMs: 5,

  // trainer.ts makes the weights. Without them, all words count the same.
  setup: ({ weights }) => readFrequencies(weights),

  predictBatch: (inputs, { state }) =>
    inputs.map(({ text, dimensions }) => {
      const words = wordsOf(text);
      // An error in place of a result fails that run alone.
      return words.length > 0 ? embed(words, dimensions, state) : new ValidationError('text', 'has no words');
    }),
});
