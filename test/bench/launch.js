// From launch to MiniLM's first vector, and then the memory of all the server's processes. Each peer has one
// worker and no batching, which is its quickest and smallest. Like them, Tuneport is told which model to load.
import { realAsset } from '../support/real-assets.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { applyLoad } from './function/load.js';
import { embeddingsOf, launchTuneport, mapSides, peerLaunchers, sentences } from './function/sides.js';
import { compare, figure, interleave, OURS } from './harness/compare.js';

const VARIANTS = ['MOSEC', 'KServe', 'Cog'].map((name) => [name, 1, 1]);
const REQUESTS = 50;

export default async function (args) {
  const home = temporaryFolder();
  const server = await startServer({ home });
  await server.importModel(realAsset('minilm'), 'minilm');
  await server.stop();
  const texts = sentences().slice(0, REQUESTS);
  const launchers = {
    [OURS]: () => launchTuneport(home, embeddingsOf('minilm'), ['--preload', 'minilm']),
    ...(await peerLaunchers(VARIANTS, realAsset('minilm'))),
  };
  const measure = (launch) => async () => {
    const side = await launch();
    await applyLoad(side, texts, { clients: 1, count: REQUESTS });
    const megabytes = side.megabytes();
    await side.stop();
    return { ms: side.launchMs, megabytes };
  };
  const rounds = args.includes('--quick') ? 1 : 7;
  const samples = await interleave(mapSides(launchers, measure), { rounds, warmUps: 1 });
  compare('MiniLM, launch to first answer', figure(samples, 'ms'), { unit: 'ms', digits: 0, atMost: 1 });
  compare('MiniLM, memory of all processes', figure(samples, 'megabytes'), {
    unit: `resident MB after ${REQUESTS} requests`,
    digits: 0,
    atMost: 1.25,
  });
}
