import { readFile } from 'node:fs/promises';
import { definePredictor, t } from 'tuneport';

export default definePredictor({
  description: "A file's commonest words, by a pipeline of two stages.",
  input: { document: t.file({ accept: 'text/plain' }), top: t.integer({ minimum: 1, default: 10 }) },
  output: t.table({ word: t.string(), count: t.integer() }),

  pipeline: (start) =>
    start
      .stage({
        name: 'read',
        workers: 2,
        async run({ document, top }, { metrics }) {
          const words = (await readFile(document, 'utf8')).toLowerCase().match(/\p{L}+/gu) ?? [];
          metrics.set('words', words.length);
          return { words, top };
        },
      })
      .batchStage({
        name: 'count',
        maxBatchSize: 4,
        runBatch: (documents) =>
          documents.map(({ words, top }) => {
            const counts = new Map<string, number>();
            for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
            const rows = [...counts].map(([word, count]) => ({ word, count }));
            return rows.sort((a, b) => b.count - a.count).slice(0, top);
          }),
      }),
});
