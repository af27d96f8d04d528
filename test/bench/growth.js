// What ten times as much costs: clients, and stored models and runs. `--quick` for a smoke run.
import { openApp } from '../../dist/electron/app.js';
import { readConfig } from '../../dist/electron/config.js';
import { History } from '../../dist/electron/runs/history.js';
import { LiveRun } from '../../dist/electron/runs/live-run.js';
import { Home } from '../../dist/electron/store/home.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { applyLoad } from './function/load.js';
import { inferenceOf, launchTuneport, NOTHING, sentences } from './function/sides.js';
import { compare, figure, interleave } from './harness/compare.js';
import { residentMegabytes } from './serving/measure.js';

const FACTOR = 10;
const ROUTES = {
  'listing the models': '/api/models',
  "listing them for OpenAI's clients": '/v1/models',
  'listing the latest runs': '/api/history',
  'a search that finds no run': '/api/history?search=zebra',
};

/** Each model is a version of its own, as tuned ones are. */
async function homeWith(models, runs) {
  const home = new Home(temporaryFolder());
  const config = readConfig({ history: String(runs) });
  const app = openApp(home, config, new AbortController().signal);
  const inspected = await app.supervisor.runJob('inspect-model', { path: NOTHING, trust: true });
  for (let number = 0; number < models; number++) {
    const lineage = { data: { name: 'rows', sha256: '' }, run: String(number) };
    await app.library.import(NOTHING, { name: `model-${number}`, inspected, lineage });
  }
  const history = new History(app.database, config);
  const texts = sentences();
  for (let number = 0; number < runs; number++) {
    const text = texts[number % texts.length];
    const live = new LiveRun({
      kind: 'prediction',
      model: `model-${number % models}`,
      version: '0'.repeat(64),
      input: { text },
    });
    live.start();
    live.succeed(text);
    history.add(live.run);
  }
  history.flush();
  await app.close();
  return { folder: home.folder, args: ['--history', String(runs)] };
}

async function timeOf(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

async function visit({ folder, args }) {
  let server;
  const sample = {
    'start-up': await timeOf(async () => (server = await startServer({ home: folder, args }))),
  };
  for (const [title, path] of Object.entries(ROUTES))
    sample[title] = await timeOf(() => server.api('GET', path));
  sample.memory = residentMegabytes(server.pid);
  await server.stop();
  return sample;
}

async function serveClients({ folder }, clients, requestsEach) {
  const side = await launchTuneport(folder, inferenceOf('model-0'));
  const texts = sentences();
  await applyLoad(side, texts, { clients, count: 100 * requestsEach });
  const count = clients * requestsEach;
  const { perSecond } = await applyLoad(side, texts, { clients, count });
  const memory = side.megabytes();
  await side.stop();
  return { 'answering them all': (1000 * count) / perSecond, memory };
}

async function compareSizes(subject, sides, rounds) {
  const samples = await interleave(sides, { rounds });
  const ours = Object.keys(sides)[1];
  for (const key of Object.keys(samples[ours][0])) {
    const unit = key === 'memory' ? 'MB' : 'ms';
    compare(`Ten times ${subject}: ${key}`, figure(samples, key), { unit, ours, atMost: FACTOR });
  }
}

export default async function (args) {
  const { models, runs, requestsEach, rounds } = args.includes('--quick')
    ? { models: 2, runs: 100, requestsEach: 2, rounds: 1 }
    : { models: 100, runs: 10_000, requestsEach: 100, rounds: 3 };
  const homes = [await homeWith(models, runs), await homeWith(FACTOR * models, FACTOR * runs)];
  const sizes = (nameOf, measure) =>
    Object.fromEntries(
      [1, FACTOR].map((times, index) => [nameOf(times), () => measure(times, homes[index])]),
    );
  const stores = sizes(
    (times) => `${times * models} models and ${times * runs} runs`,
    (_, home) => visit(home),
  );
  await compareSizes('the store', stores, rounds);
  const crowds = sizes(
    (times) => `${times * 32} clients`,
    (times) => serveClients(homes[0], times * 32, requestsEach),
  );
  await compareSizes('the clients', crowds, rounds);
}
