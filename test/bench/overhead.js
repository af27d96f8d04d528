// A predictor that returns its input, with 32 clients: what each server itself costs. Tuneport records every run.
import { join } from 'node:path';
import { startServer, temporaryFolder } from '../support/server.js';
import { applyLoad } from './function/load.js';
import {
  ask,
  CORES,
  inferenceOf,
  launchBareNode,
  launchTuneport,
  mapSides,
  NOTHING,
  peerLaunchers,
  sentences,
  withSides,
} from './function/sides.js';
import { compare, interleave, OURS } from './harness/compare.js';

const CLIENTS = 32;
/** No peer, but the most that a server of our design could do. */
const FLOOR = 'Bare Node, with a worker and a history';
const VARIANTS = [
  ['MOSEC', 1, 1],
  ['MOSEC', 1, CLIENTS],
  ['MOSEC', 1, CLIENTS / 2],
  ['MOSEC', CORES, CLIENTS / 4],
  ['KServe', CORES, 1],
  ['Cog', 1, 1],
];

export default async function (args) {
  const { rounds, seconds } = args.includes('--quick')
    ? { rounds: 1, seconds: 0.3 }
    : { rounds: 5, seconds: 1.2 };
  const home = temporaryFolder();
  const server = await startServer({ home });
  await server.importModel(NOTHING, 'nothing', { trust: true });
  await server.stop();
  const texts = sentences();
  const launchers = {
    [OURS]: () => launchTuneport(home, inferenceOf('nothing')),
    [FLOOR]: () => launchBareNode(join(temporaryFolder(), 'runs.db')),
    ...(await peerLaunchers(VARIANTS)),
  };
  console.log('A peer is named with its workers × its largest batch.');
  await withSides(launchers, async (sides) => {
    for (const [name, side] of Object.entries(sides))
      if ((await ask(side, texts[0])) !== texts[0]) throw new Error(`${name} did not return its input.`);
    const load = (side) => async () =>
      (await applyLoad(side, texts, { clients: CLIENTS, seconds })).perSecond;
    const speeds = await interleave(mapSides(sides, load), { rounds, warmUps: 1 });
    compare(`Doing nothing, ${CLIENTS} clients`, speeds, {
      unit: 'requests a second',
      digits: 0,
      atLeast: 1.2,
      against: Object.keys(sides).filter((name) => name !== FLOOR),
    });
  });
}
