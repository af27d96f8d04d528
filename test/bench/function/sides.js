// Tuneport, MOSEC, KServe and Cog serving one function. Every one listens on loopback only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { availableParallelism } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { Random } from '../../../dist/common/random.js';
import { freePort } from '../../support/ports.js';
import { CACHE, pythonWith, sharedFile } from '../../support/real-assets.js';
import { BIN } from '../../support/server.js';
import { findPeer, OURS } from '../harness/compare.js';
import { childrenOf, cpuMilliseconds, residentMegabytes } from '../serving/measure.js';

export const CORES = Number(process.env.TUNEPORT_THREADS) || availableParallelism();
export const NOTHING = fileURLToPath(new URL('nothing', import.meta.url));

/** The version of onnxruntime-node. */
const RUNTIME = ['onnxruntime==1.31.1', 'tokenizers==0.22.1'];
const PATIENCE_MS = 60_000;

const PEERS = {
  MOSEC: {
    packages: ['mosec==0.9.8', ...RUNTIME, 'orjson==3.11.3'],
    args: (port) => [
      'serve_mosec.py',
      '--address',
      '127.0.0.1',
      '--port',
      port,
      '--timeout',
      60_000,
      '--log-level',
      'error',
    ],
    path: '/inference',
    bodyOf: (text) => ({ text }),
    outputOf: (answer) => answer,
  },
  KServe: {
    packages: ['kserve==0.21.0', ...RUNTIME],
    args: () => ['serve_kserve.py'],
    path: '/v1/models/function:predict',
    bodyOf: (text) => ({ instances: [text] }),
    outputOf: ({ predictions }) => predictions[0],
  },
  Cog: {
    packages: ['cog==0.23.1', ...RUNTIME],
    args: () => ['-m', 'cog.server.http', '--host', '127.0.0.1'],
    env: { COG_PREDICT_TYPE_STUB: 'predict.py:Predictor', COG_MAX_CONCURRENCY: 64, COG_LOG_LEVEL: 'error' },
    path: '/predictions',
    bodyOf: (text) => ({ input: { text } }),
    outputOf: ({ output }) => output,
  },
};

export const embeddingsOf = (model) => ({
  path: '/v1/embeddings',
  bodyOf: (input) => ({ model, input }),
  outputOf: ({ data }) => data[0].embedding,
});

/** The same request and answer as MOSEC's. */
export const inferenceOf = (model) => ({ ...PEERS.MOSEC, path: `/m/${model}/inference` });

/** Banking77's test sentences (PolyAI, CC BY 4.0), in a seeded order. */
export function sentences() {
  const rows = parse(readFileSync(sharedFile('data/banking77/test.csv')), { columns: true });
  return new Random(9).shuffle(rows.map(({ text }) => text));
}

/** A side's output for one text. */
export async function ask({ port, path, bodyOf, outputOf }, text) {
  const headers = { 'content-type': 'application/json' };
  const call = request({ host: '127.0.0.1', port, path, method: 'POST', headers, agent: false });
  const [response] = await once(call.end(JSON.stringify(bodyOf(text))), 'response');
  if (response.statusCode === 200) return outputOf(await json(response));
  response.resume();
  throw new Error(`${path} answered ${response.statusCode}.`);
}

const familyOf = (pid) => [pid, ...childrenOf(pid).flatMap(familyOf)];

/** Resolves at the first answer, which `launchMs` is the time to. */
async function launch(route, command, argsOf, options) {
  const port = await freePort();
  const started = performance.now();
  // Node would read those certificates as it starts, and no side uses TLS.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, PORT: port, ...options.env };
  const child = spawn(command, argsOf(port), { ...options, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-2000)));
  const exited = once(child, 'exit');
  const kill = () => {
    for (const pid of child.exitCode === null ? familyOf(child.pid) : []) {
      try {
        process.kill(Number(pid), 'SIGKILL');
      } catch {
        // It went with its parent.
      }
    }
  };
  process.once('exit', kill);
  const stop = () => (kill(), process.off('exit', kill), exited);
  const side = { ...route, port, pid: child.pid, stop };
  while ((await ask(side, 'Hello').catch(() => undefined)) === undefined) {
    if (child.exitCode !== null || performance.now() - started > PATIENCE_MS) {
      await stop();
      throw new Error(`It did not start: ${log.trim().split('\n').at(-1)}\n${log}`);
    }
    await sleep(10);
  }
  const megabytes = () => familyOf(child.pid).reduce((sum, pid) => sum + residentMegabytes(pid), 0);
  const cpuMs = () => familyOf(child.pid).reduce((sum, pid) => sum + cpuMilliseconds(pid), 0);
  return { ...side, launchMs: performance.now() - started, megabytes, cpuMs };
}

export function launchTuneport(home, route, args = []) {
  return launch(
    route,
    process.execPath,
    (port) => [BIN, '--serve', '--home', home, '--port', port, ...args],
    {},
  );
}

/** Returns its input, through a worker, and records it in the database at `path`. */
export function launchBareNode(path) {
  const script = fileURLToPath(new URL('peers/bare-node.js', import.meta.url));
  return launch(PEERS.MOSEC, process.execPath, () => [script, path], {});
}

/**
 * `{ label: launch }` for each of `variants`, which are `[peer, workers, batch size]`. The cores are shared among
 * the workers. Without a `model`, the function returns its input. A peer that cannot be installed is left out.
 */
export async function peerLaunchers(variants, model) {
  const pythons = {};
  for (const name of new Set(variants.map(([name]) => name)))
    pythons[name] = await findPeer(name, () => pythonWith(PEERS[name].packages));
  const launchers = variants
    .filter(([name]) => pythons[name])
    .map(([name, workers, batch]) => {
      const env = {
        ...PEERS[name].env,
        PATH: dirname(pythons[name]) + delimiter + process.env.PATH,
        PYTHONPYCACHEPREFIX: join(CACHE, 'pycache'),
        PYTHONDONTWRITEBYTECODE: undefined,
        BENCH_MODEL: model,
        BENCH_WORKERS: workers,
        BENCH_BATCH: batch,
        BENCH_THREADS: Math.max(1, Math.floor(CORES / workers)),
      };
      const cwd = fileURLToPath(new URL('peers', import.meta.url));
      const label = `${name} (${workers} × ${batch})`;
      return [label, () => launch(PEERS[name], pythons[name], PEERS[name].args, { cwd, env })];
    });
  return Object.fromEntries(launchers);
}

export const mapSides = (sides, change) =>
  Object.fromEntries(Object.entries(sides).map(([name, side]) => [name, change(side, name)]));

/** Gives `work` the sides that `launchers` start, and stops them afterwards. */
export async function withSides(launchers, work) {
  const sides = {};
  try {
    for (const [name, start] of Object.entries(launchers)) {
      const side = await (name === OURS ? start() : findPeer(name, start));
      if (side) sides[name] = side;
    }
    return await work(sides);
  } finally {
    await Promise.all(Object.values(sides).map((side) => side.stop()));
  }
}
