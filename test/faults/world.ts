// One home that lives through every fault, with a record of all that its server has acknowledged.
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import { Random } from '../../common/random.js';
import { Graph } from '../../worker/training/graph/graph.js';
import { floats } from '../../worker/training/graph/tensor.js';
import { cli, startServer, temporaryFolder, until } from '../support/server.js';
import { saveGraph } from '../support/small-models.js';
import { MARK, parentOf, processesOf } from './processes.js';

export const SEED = Number(process.env.TUNEPORT_FAULT_SEED ?? 1);
export const ROUNDS = Array.from(
  { length: Number(process.env.TUNEPORT_FAULT_ROUNDS ?? 1) },
  (_, round) => round,
);
export const describeOnLinux = describe.runIf(process.platform === 'linux');

const TEMPORARY_NAME = /^partial$|\.(new|tmp|part|partial)$/;

/** y = x × factor, with enough weights beside it that copying and hashing take a while. */
export function heavyModel(factor: number, megabytes = 1) {
  const graph = new Graph();
  const weights = graph.constant(floats(new Float32Array(megabytes * 2 ** 18).fill(factor)));
  const scale = graph.op('ReduceMax', [weights], { keepdims: 0 });
  graph.output(graph.op('Mul', [graph.input('x', 'float32', [1]), scale]), 'y', {
    dtype: 'float32',
    shape: [1],
  });
  return saveGraph(graph);
}

export class World {
  readonly random = new Random(SEED);
  /** What each acknowledged route must still answer with. */
  readonly promised = new Map<string, object>();
  server;
  private readonly systemTemporary = temporaryFolder();
  private made = 0;

  constructor(
    readonly home = temporaryFolder(),
    private readonly options: { args?: string[]; env?: object } = {},
  ) {}

  get env() {
    return { ...this.options.env, [MARK]: this.home, TMPDIR: this.systemTemporary };
  }

  /** A number that no other model of this home has. */
  nextFactor() {
    return ++this.made + 1;
  }

  async start() {
    this.server = await startServer({ home: this.home, args: this.options.args, env: this.env });
  }

  command(...args: string[]) {
    return cli(this.home, args, { env: this.env });
  }

  workers() {
    return processesOf(this.home).filter((pid) => pid !== this.server?.pid);
  }

  /** Shifts the moment of a fault by up to `milliseconds`. */
  jitter(milliseconds: number) {
    return sleep(this.random.below(milliseconds + 1));
  }

  async stop(signal = 'SIGTERM') {
    const code = await this.server?.stop(signal);
    this.server = undefined;
    await until(() => processesOf(this.home).length === 0, 'every process of the home to end');
    return code;
  }

  promiseModel({ name, version, files }) {
    this.promised.set(`/api/models/${name}`, { version, files });
  }

  async expectScales(name: string, factor: number) {
    const { output } = await this.server.run(name, { x: [3] });
    expect(output.y.data).toEqual([3 * factor]);
  }

  /** Of a model whose import was cut short: it is there and right, or not there at all. */
  async expectWholeOrAbsent(name: string, factor: number) {
    const models = await this.server.api('GET', '/api/models');
    if (models.some((model) => model.name === name)) await this.expectScales(name, factor);
  }

  /** The store verifies, nothing acknowledged is lost, and no process or temporary file is left. */
  async expectSound() {
    if (!this.server) await this.start();
    const { server } = this;
    expect((await server.api('POST', '/api/storage/verify', {})).problems).toEqual([]);
    for (const [path, answer] of this.promised)
      expect(await server.api('GET', path), path).toMatchObject(answer);
    const strays = async () => {
      const { workers } = await server.api('GET', '/api/server/figures');
      return this.workers().filter(
        (pid) => !workers.some((worker) => [pid, parentOf(pid)].includes(worker.pid)),
      );
    };
    await expect.poll(strays, { timeout: 30_000 }).toEqual([]);
    await expect.poll(() => this.temporaryFiles(), { timeout: 30_000 }).toEqual([]);
  }

  private temporaryFiles() {
    // A finished download that has yet to be imported is the user's, and is listed.
    const stored = readdirSync(this.home, { recursive: true, encoding: 'utf8' }).filter(
      (path) => !path.startsWith('downloads') && TEMPORARY_NAME.test(basename(path)),
    );
    return [...stored, ...readdirSync(join(this.home, 'tuneport-tmp')), ...readdirSync(this.systemTemporary)];
  }
}
