import { defineTrainer, t } from 'tuneport';
import { readFrequencies, wordsOf, writeFrequencies } from './words.js';

export default defineTrainer({
  title: 'Learn which words are rare',
  kind: 'text',
  input: { batch_size: t.integer({ minimum: 1, default: 100 }) },

  steps: ({ input, data }) => Math.ceil(data.rows.length / input.batch_size),
  setup: ({ weights }) => readFrequencies(weights),

  step({ state, input, batch }) {
    for (const { text } of batch(input.batch_size)) {
      state.texts++;
      for (const word of new Set(wordsOf(text))) state.counts.set(word, (state.counts.get(word) ?? 0) + 1);
    }
    return { vocabulary: state.counts.size };
  },

  save: ({ state, path }) => writeFrequencies(path, state),
  load: ({ path }) => readFrequencies(path),
});
