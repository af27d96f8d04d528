import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { definePredictor, t, ValidationError } from 'tuneport';

export default definePredictor({
  input: { n: t.integer() },
  output: t.object({ n: t.integer(), lane: t.string(), pids: t.list(t.integer()) }),
  params: { journal: t.string() },
  pipeline: (start) =>
    start
      .stage({
        name: 'first',
        workers: 2,
        env: [{ LANE: 'left' }, { LANE: 'right' }],
        setup: () => ({ lane: process.env.LANE ?? '' }),
        async run({ n }, { state, metrics }) {
          console.log(`first ${n}`);
          metrics.increment('stages');
          await sleep(300);
          return { n, lane: state.lane, pids: [process.pid] };
        },
      })
      .batchStage({
        name: 'second',
        maxBatchSize: 4,
        maxWaitMs: 600_000,
        dispose: ({ params }) => appendFileSync(params.journal, `disposed ${process.pid}\n`),
        runBatch(items, { runs }) {
          for (const { metrics } of runs) metrics.increment('stages');
          return items.map((item) =>
            item.n < 0
              ? new ValidationError('n', 'is negative')
              : { ...item, pids: [...item.pids, process.pid] },
          );
        },
      }),
});
