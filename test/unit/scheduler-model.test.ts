// The real queues, memory budget and shares of the cores, under any order of events. Only the processes are
// stand-ins, so that the test decides when each one loads, answers and dies.
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import { Stop } from '../../common/stop.js';
import { Cores } from '../../electron/supervisor/cores.js';
import { WORKER_BYTES } from '../../electron/supervisor/footprint.js';
import { MemoryBudget } from '../../electron/supervisor/memory-budget.js';
import { ModelHost } from '../../electron/supervisor/model-host.js';
import { UndeliveredError } from '../../electron/supervisor/worker-process.js';

// The pause after a crash.
vi.mock('node:timers/promises', () => ({ setTimeout: async () => undefined }));

const [CORES, BUDGET, MAX_QUEUE] = [3, 5 * WORKER_BYTES, 3];
const MODELS = [
  { name: 'a', bytes: WORKER_BYTES, concurrency: 1 },
  { name: 'b', bytes: 2 * WORKER_BYTES, concurrency: 2 },
  { name: 'c', bytes: 3 * WORKER_BYTES, concurrency: 3 },
];

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const pick = (items, number) => items[number % items.length];

class StandIn {
  threads = CORES;
  requests = [];
  exited = new Promise((resolve) => (this.exit = resolve));

  constructor(world, model) {
    Object.assign(this, { world, model });
  }

  request({ type, input }, { signal }) {
    const run = this.world.runs[input?.id];
    if (run) run.state = 'running';
    return new Promise((resolve, reject) => this.requests.push({ type, run, signal, resolve, reject }));
  }

  answer(number) {
    const [{ type, run, signal, resolve, reject }] = this.requests.splice(number % this.requests.length, 1);
    if (type === 'setup') return resolve({ device: 'cpu', concurrency: this.model.concurrency });
    run.state = signal.aborted ? 'canceled' : `answer ${run.id}`;
    return signal.aborted ? reject(signal.reason) : resolve(run.state);
  }

  /** Runs that it never saw are to wait for its successor. */
  die(cause, delivered = true) {
    this.world.workers.delete(this);
    this.world.cores.remove(this);
    for (const { run, signal, reject } of this.requests.splice(0)) {
      if (run) run.state = delivered || signal.aborted ? 'worker_crashed' : 'waiting';
      reject(cause);
    }
    this.exit(cause);
  }

  async stop() {
    if (!this.world.workers.has(this)) return;
    expect(this.requests, 'a worker is stopped only when it has no work').toEqual([]);
    this.die(undefined);
  }

  setThreads = (count) => (this.threads = count);
  lastLogLines = () => [];
}

class World {
  runs = [];
  jobs = [];
  workers = new Set();
  crashes = { a: 0, b: 0, c: 0 };
  memory = new MemoryBudget(BUDGET);
  cores = new Cores(CORES);
  hosts = MODELS.map((model) => {
    const spawn = () => [...this.workers.add(new StandIn(this, model))].at(-1);
    const config = { maxQueue: MAX_QUEUE, idleSeconds: 1000, runTimeoutSeconds: 1000 };
    return new ModelHost({ config, memory: this.memory, cores: this.cores, spawn, onChange() {} });
  });

  waiting = (model) => this.runs.filter((run) => run.model === model && run.state === 'waiting');
  working = () => [...this.workers].filter(({ requests }) => requests.length > 0);

  submit(number) {
    const model = pick(MODELS, number);
    const memory = { weightBytes: model.bytes - WORKER_BYTES, cacheBytesPerToken: 0 };
    const spec = { name: model.name, settings: {}, description: { engine: 'onnx', facts: {}, memory } };
    const isFull = this.waiting(model).length >= MAX_QUEUE;
    const run = { id: this.runs.length, model, state: 'waiting', stop: new Stop() };
    this.runs.push(run);
    const refuse = ({ code }) => {
      const mayRefuse = {
        insufficient_memory: this.jobs.some(({ lease }) => lease),
        model_unavailable: this.crashes[model.name] >= 4,
      };
      if (run.state === 'waiting' && mayRefuse[code]) run.state = code;
      run.outcome = code;
    };
    try {
      const answer = pick(this.hosts, number).submit(
        { spec, verify() {} },
        { id: run.id },
        { signal: run.stop },
      );
      answer.then((output) => (run.outcome = output), refuse);
    } catch (error) {
      refuse(error);
    }
    if (isFull) run.state = 'queue_full';
  }

  cancel(number) {
    const run = pick(
      this.runs.filter(({ outcome }) => !outcome),
      number,
    );
    if (run?.state === 'waiting') run.state = 'canceled';
    run?.stop.abort(new TuneportError('canceled', 'Canceled.'));
  }

  answer(number) {
    pick(this.working(), number)?.answer(number >> 2);
  }

  crash(number, Failure = TuneportError) {
    const worker = pick([...this.workers], number);
    if (worker) this.crashes[worker.model.name]++;
    worker?.die(new Failure('worker_crashed', 'Gone.'), Failure === TuneportError);
  }

  crashUnseen(number) {
    this.crash(number, UndeliveredError);
  }

  unload(number) {
    pick(this.hosts, number).retire();
  }

  startJob(number) {
    const job = { bytes: (1 + (number % 4)) * WORKER_BYTES };
    this.jobs.push(job);
    void this.memory.acquire({ name: 'job', bytes: job.bytes }).then((lease) => (job.lease = lease));
  }

  endJob(number) {
    const job = pick(
      this.jobs.filter(({ lease }) => lease),
      number,
    );
    this.jobs = this.jobs.filter((other) => other !== job);
    job?.lease.release();
  }

  async settleAndCheck() {
    for (let turn = 0; turn < 4; turn++) await new Promise(setImmediate);
    for (const { state, outcome } of this.runs)
      expect(outcome).toBe(['waiting', 'running'].includes(state) ? undefined : state);

    const held = [...[...this.workers].map(({ model }) => model), ...this.jobs.filter(({ lease }) => lease)];
    expect(this.memory.reservedBytes).toBe(sum(held.map(({ bytes }) => bytes)));
    expect(this.memory.reservedBytes).toBeLessThanOrEqual(BUDGET);

    const shares = this.working().map(({ threads }) => threads);
    expect(Math.min(...shares)).toBeGreaterThanOrEqual(1);
    expect(sum(shares)).toBeLessThanOrEqual(CORES);

    for (const [index, model] of MODELS.entries()) {
      const running = this.runs.filter((run) => run.model === model && run.state === 'running');
      const [next] = this.waiting(model);
      expect([...this.workers].filter((worker) => worker.model === model).length).toBeLessThanOrEqual(1);
      expect(running.length).toBeLessThanOrEqual(model.concurrency);
      expect(
        running.filter(({ id }) => id > next?.id),
        'no run passes an earlier one',
      ).toEqual([]);
      expect(this.hosts[index].status().queued ?? 0).toBe(this.waiting(model).length);
    }
  }
}

const EVENTS = [
  'submit',
  'submit',
  'submit',
  'answer',
  'answer',
  'answer',
  'cancel',
  'unload',
  'startJob',
  'endJob',
  'crash',
  'crashUnseen',
];

const commands = fc.commands(
  [
    fc.tuple(fc.constantFrom(...EVENTS), fc.nat(11)).map(([event, number]) => ({
      toString: () => `${event} ${number}`,
      check: () => true,
      async run(_model, world) {
        world[event](number);
        await world.settleAndCheck();
      },
    })),
  ],
  { maxCommands: 60, size: 'max' },
);

test('no run is lost or passed, no limit is broken, and all that was taken is given back', () =>
  fc.assert(
    fc.asyncProperty(commands, async (events) => {
      const world = new World();
      await fc.asyncModelRun(() => ({ model: {}, real: world }), events);
      while (world.working().length > 0 || world.jobs.some(({ lease }) => lease)) {
        world[world.working().length > 0 ? 'answer' : 'endJob'](0);
        await world.settleAndCheck();
      }
      expect(world.runs.filter(({ outcome }) => !outcome)).toEqual([]);
      expect(world.jobs).toEqual([]);
      for (const host of world.hosts) host.retire();
      await world.settleAndCheck();
      expect(world.memory.reservedBytes).toBe(0);
    }),
    { seed: 9, numRuns: 120 },
  ));
