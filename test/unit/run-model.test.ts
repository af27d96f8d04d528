// The run state machine, against a model of it that is too simple to be wrong.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import { Outbox } from '../../common/outbox.js';
import { Stop } from '../../common/stop.js';
import { LiveRun } from '../../electron/runs/live-run.js';

const SEEDED = { seed: 9, numRuns: 300 };

/** A command that a finished run must ignore. `expected` changes the model, and gives the event to be seen. */
function step(name, act, expected) {
  return {
    toString: () => name,
    check: () => true,
    run(model, { live, seen }) {
      act(live);
      const event = model.ended ? undefined : expected(model);
      if (event) model.seen.push(event);
      const { status, output, logs, metrics, error, startedAt, completedAt } = live.run;
      expect({ status, output, logs, count: metrics.count, code: error?.code }).toEqual(model.run);
      expect(seen).toEqual(model.seen);
      expect([startedAt !== undefined, completedAt !== undefined]).toEqual([model.started, model.ended]);
      expect('predict_time' in metrics).toBe(model.started && model.ended);
      expect([live.stop.aborted, live.signal.aborted]).toEqual([model.stopped, model.stopped]);
    },
  };
}

const ending = (name, act, outcome, stopped = false) =>
  step(name, act, (model) => {
    Object.assign(model, { ended: true, stopped });
    return Object.assign(model.run, outcome).status;
  });

const text = fc.string({ maxLength: 3 });
const failure = (code) => new TuneportError(code, 'No.');

const COMMANDS = [
  fc.constant(
    step(
      'start',
      (live) => live.start(),
      (model) => {
        if (model.started) return undefined;
        model.started = true;
        return (model.run.status = 'processing');
      },
    ),
  ),
  text.map((piece) =>
    step(
      `output ${piece}`,
      (live) => live.emitOutput(piece, 'concatenate'),
      ({ run }) => {
        run.output = (run.output ?? '') + piece;
        return 'output';
      },
    ),
  ),
  text.map((line) =>
    step(
      `log ${line}`,
      (live) => live.emit({ type: 'log', line }),
      ({ run }) => {
        run.logs.push(line);
        return 'log';
      },
    ),
  ),
  fc.nat().map((count) =>
    step(
      `metric ${count}`,
      (live) => live.emit({ type: 'metric', values: { count } }),
      ({ run }) => {
        run.count = count;
        return 'metric';
      },
    ),
  ),
  fc.constantFrom(
    ending('succeed', (live) => live.succeed('whole'), { status: 'succeeded', output: 'whole' }),
    ending('fail', (live) => live.fail(failure('worker_crashed')), {
      status: 'failed',
      code: 'worker_crashed',
    }),
    ending('fail as canceled', (live) => live.fail(failure('canceled')), { status: 'canceled' }),
    ending('time out', (live) => live.abort(failure('timeout')), { status: 'failed', code: 'timeout' }, true),
    ending('cancel', (live) => live.cancel(), { status: 'canceled' }, true),
  ),
];

test('a run follows its model, whatever happens to it in whatever order', () =>
  fc.assert(
    fc.asyncProperty(fc.commands(COMMANDS, { size: 'medium' }), async (commands) => {
      const live = new LiveRun({ kind: 'prediction', model: 'm', version: 'v', input: {} });
      const seen = [];
      live.subscribe((event) => seen.push(event.type === 'status' ? event.run.status : event.type));
      const model = {
        run: { status: 'starting', logs: [] },
        seen: [],
        started: false,
        ended: false,
        stopped: false,
      };
      fc.modelRun(() => ({ model, real: { live, seen } }), commands);
      expect(await Promise.race([live.finished, undefined])).toEqual(model.ended ? live.run : undefined);
    }),
    SEEDED,
  ));

test('a Stop behaves as an AbortController and its signal do', () => {
  const actions = fc.array(fc.tuple(fc.constantFrom('add', 'add', 'remove', 'abort'), fc.nat(5)), {
    maxLength: 20,
  });
  const play = (controller, signal, script) => {
    const [heard, listeners] = [[], []];
    for (const [action, number] of script) {
      const place = listeners.length;
      // Each takes another listener off as it is called.
      const listener = () => (
        heard.push(place),
        signal.removeEventListener('abort', listeners[number] ?? listener)
      );
      if (action === 'add') signal.addEventListener('abort', (listeners[place] = listener));
      if (action === 'remove') signal.removeEventListener('abort', listeners[number] ?? listener);
      if (action === 'abort') controller.abort(number);
    }
    return { heard, aborted: signal.aborted, reason: signal.reason };
  };
  fc.assert(
    fc.property(actions, (script) => {
      const [stop, native] = [new Stop(), new AbortController()];
      expect(play(stop, stop, script)).toEqual(play(native, native.signal, script));
      expect(stop.native.reason).toBe(native.signal.reason);
    }),
    SEEDED,
  );
});

test('an outbox keeps its order, and a message that cannot be sent fails alone', () => {
  const [writes, refused, flushes] = [[], [], []];
  const outbox = new Outbox({
    write: (messages) => writes.push(structuredClone(messages)),
    schedule: (flush) => flushes.push(flush),
    onUnsendable: (message) => refused.push(message),
  });
  for (const message of [1, 2]) outbox.post(message);
  outbox.sendNow(3);
  for (const message of [4, Math.max, 5]) outbox.post(message);
  for (const flush of flushes) flush();
  expect(writes).toEqual([[1, 2], [3], [4], [5]]);
  expect(refused).toEqual([Math.max]);
});
