import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import { LiveRun } from '../../electron/runs/live-run.js';
import { shareOut } from '../../electron/supervisor/cores.js';
import { CrashRecord } from '../../electron/supervisor/crash-record.js';
import { fitToBudget } from '../../electron/supervisor/footprint.js';
import { MemoryBudget } from '../../electron/supervisor/memory-budget.js';

const SEEDED = { seed: 1 };

test('shares use every core, and give each worker at least one', () => {
  expect([shareOut(8, 3), shareOut(2, 1), shareOut(2, 3)]).toEqual([[3, 3, 2], [2], [1, 1, 1]]);
});

test('restarts back off, and old crashes are forgotten', () => {
  const record = new CrashRecord();
  const delayAfterCrashAt = (now) => {
    record.add('m', new TuneportError('worker_crashed', 'It broke.'), now);
    return record.delayMs(now);
  };
  expect([1e6, 1e6 + 1, 1e6 + 2, 9e6].map(delayAfterCrashAt)).toEqual([100, 300, 900, 100]);
  expect(record.parked).toBeUndefined();
});

test('a language model gives up sequences to fit, unless the user chose them', () => {
  const description = {
    facts: { contextLength: 1000 },
    memory: { weightBytes: 1e9, cacheBytesPerToken: 1e6 },
  };
  const sequencesIn = (budget, settings = {}) =>
    fitToBudget({ description, settings }, budget).settings.sequences;
  expect([sequencesIn(9e9), sequencesIn(3e9), sequencesIn(3e9, { sequences: 3 })]).toEqual([undefined, 1, 3]);
});

describe('the memory budget', () => {
  const job = (bytes) => ({ name: 'job', bytes });
  const model = (bytes) => ({ name: 'model', bytes, tenant: { lastUsed: () => 0, evict: () => undefined } });

  test('makes a job wait for another, but refuses a model with the figures', async () => {
    const budget = new MemoryBudget(100);
    const first = await budget.acquire(job(70));
    const second = budget.acquire(job(60));
    await expect(budget.acquire(model(40))).rejects.toThrow('jobs hold 70 B of the 100 B budget');
    await budget.acquire(model(30));
    first.release();
    await second;
    expect(budget.reservedBytes).toBe(90);
  });

  test('forgets a claim that is canceled', async () => {
    const budget = new MemoryBudget(100);
    const first = await budget.acquire(job(70));
    const canceled = new AbortController();
    const waiting = budget.acquire(job(60), canceled.signal);
    canceled.abort(new Error('gone'));
    await expect(waiting).rejects.toThrow('gone');
    first.release();
    expect(budget.reservedBytes).toBe(0);
  });

  test('is never exceeded, and every model gets its turn', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.integer({ min: 1, max: 100 }), { maxLength: 12 }), async (sizes) => {
        const budget = new MemoryBudget(100);
        const load = async (bytes, order) => {
          const tenant = {
            lastUsed: () => order,
            evict: () => void lease.then((granted) => granted.release()),
          };
          const lease = budget.acquire({ name: 'model', bytes, tenant });
          await lease;
          expect(budget.reservedBytes).toBeLessThanOrEqual(100);
        };
        await Promise.all(sizes.map(load));
      }),
      SEEDED,
    ));
});

test('a run moves only forward, and ends exactly once', () => {
  const steps = {
    start: (live) => live.start(),
    emit: (live) => live.emit({ type: 'output', chunk: 'x' }),
    succeeded: (live) => live.succeed('done'),
    failed: (live) => live.fail(new Error('no')),
    canceled: (live) => live.cancel(),
  };
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...Object.keys(steps))), (names) => {
      const live = new LiveRun({ kind: 'prediction', model: 'm', version: 'v', input: {} });
      const seen = [];
      live.subscribe((event) => seen.push(event.type === 'status' ? event.run.status : 'output'));
      for (const name of names) steps[name](live);
      const end = names.find((name) => name !== 'start' && name !== 'emit');
      expect(seen.join(' ') + ' ').toMatch(new RegExp(`^(output )*(processing )?(output )*${end ?? ''} ?$`));
      expect(live.signal.aborted).toBe(end === 'canceled');
    }),
    SEEDED,
  );
});
