// MiniLM behind each server, one Banking77 sentence a request. Arguments: `many` (32 clients) or `one` for that
// part only; `best` for more rounds against the fastest peer alone; `stored-int8` for a copy whose weights are
// stored as int8; `--quick` for a smoke run.
import { join } from 'node:path';
import { realAsset } from '../support/real-assets.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { bareRuntime } from './function/bare.js';
import { applyLoad } from './function/load.js';
import {
  ask,
  CORES,
  embeddingsOf,
  launchTuneport,
  mapSides,
  peerLaunchers,
  sentences,
  withSides,
} from './function/sides.js';
import { compare, interleave, judge, OURS } from './harness/compare.js';
import { median, spread } from './serving/measure.js';

const INT8 = `${OURS}, int8`;
const BARE = 'the bare runtime';
const CLIENTS = 32;
/** A slow side's turn is cut short. */
const TURN_SECONDS = 2.5;

const BEST = ['MOSEC', CORES, CLIENTS / 2];
const FOR_MANY = [
  ['MOSEC', 1, CLIENTS],
  BEST,
  ['MOSEC', CORES, 4],
  ['KServe', CORES, CLIENTS],
  ['Cog', 1, CLIENTS],
];
const FOR_ONE = [
  ['MOSEC', 1, 1],
  ['KServe', 1, 1],
  ['Cog', 1, 1],
];

async function prepareHome(folder, quantize) {
  const home = join(temporaryFolder(), 'home');
  const server = await startServer({ home });
  await server.importModel(folder, 'minilm');
  if (quantize) await server.api('POST', '/api/quantizations', { model: 'minilm' });
  await server.stop();
  return home;
}

/** The lowest cosine between two sides' unit vectors. */
async function lowestCosine(first, second, texts) {
  const cosine = async (text) => {
    const [a, b] = await Promise.all([ask(first, text), ask(second, text)]);
    return a.reduce((sum, value, index) => sum + value * b[index], 0);
  };
  const cosines = [];
  for (let start = 0; start < texts.length; start += CLIENTS)
    cosines.push(...(await Promise.all(texts.slice(start, start + CLIENTS).map(cosine))));
  return Math.min(...cosines);
}

async function manyClients(sides, folder, { rounds, count }) {
  const peers = Object.keys(sides).filter((name) => name !== OURS);
  const all = { ...sides, [INT8]: { ...sides[OURS], ...embeddingsOf('minilm-int8') } };
  const bare = await bareRuntime(folder);
  const everyText = sentences();
  const textsOf = (round) => everyText.slice((round * count) % (everyText.length - count)).slice(0, count);
  const costs = mapSides(all, () => []);
  const load = (side, name) => async (round) => {
    const before = side.cpuMs();
    const { perSecond, latencies } = await applyLoad(side, textsOf(round), {
      clients: CLIENTS,
      count,
      seconds: TURN_SECONDS,
    });
    costs[name].push((side.cpuMs() - before) / latencies.length);
    return perSecond;
  };
  const turns = { ...mapSides(all, load), [BARE]: (round) => bare(textsOf(round)) };
  const speeds = await interleave(turns, { rounds, warmUps: 2 });

  const unit = 'requests a second';
  const only = (...names) => Object.fromEntries(names.map((name) => [name, speeds[name]]));
  compare(`MiniLM, ${CLIENTS} clients`, only(OURS, ...peers), { unit, digits: 0, atLeast: 1.3 });
  compare(`MiniLM, ${CLIENTS} clients`, only(OURS, BARE), { unit, digits: 0, atLeast: 0.9 });
  compare(`MiniLM quantised, ${CLIENTS} clients`, only(INT8, ...peers), {
    unit,
    digits: 0,
    atLeast: 2,
    ours: INT8,
  });
  console.log('\nProcessor time of all its processes, ms a request');
  for (const [name, each] of Object.entries(costs))
    console.log(`  ${name}: ${spread(each.slice(-rounds), 2)}`);
  const agree = async (title, first, second, atLeast) => {
    const cosine = await lowestCosine(first, second, textsOf(0));
    judge(`${title}, lowest cosine of ${count}`, cosine, { atLeast, text: cosine.toFixed(7) });
  };
  await agree('MiniLM quantised against its original', all[INT8], all[OURS], 0.99);
  if (peers[0]) await agree(`MiniLM against ${peers[0]}`, all[OURS], all[peers[0]], 0.99999);
}

async function oneClient(sides, { rounds, count }) {
  const texts = sentences();
  const load = (side) => async () =>
    median(
      (await applyLoad(side, texts, { clients: 1, count: count / 4, seconds: TURN_SECONDS / 2 })).latencies,
    );
  const latencies = await interleave(mapSides(sides, load), { rounds, warmUps: 1 });
  compare('MiniLM, one client', latencies, { unit: 'median ms', digits: 2, atMost: 1 });
}

export default async function (args) {
  const isBest = args.includes('best');
  const size = args.includes('--quick') ? { rounds: 1, count: 64 } : { rounds: isBest ? 11 : 5, count: 512 };
  const folder = realAsset(args.includes('stored-int8') ? 'minilm-stored-int8' : 'minilm');
  const home = await prepareHome(folder, !args.includes('one'));
  const launchers = async (variants) => ({
    [OURS]: () => launchTuneport(home, embeddingsOf('minilm')),
    ...(await peerLaunchers(variants, folder)),
  });
  console.log('A peer is named with its workers × its largest batch.');
  if (!args.includes('one'))
    await withSides(await launchers(isBest ? [BEST] : FOR_MANY), (sides) => manyClients(sides, folder, size));
  if (!args.includes('many')) await withSides(await launchers(FOR_ONE), (sides) => oneClient(sides, size));
}
