// A long mix of requests, cancels and model swaps: `npm run bench -- soak [--requests N] [--seed N]`.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Random } from '../../dist/common/random.js';
import { realAsset } from '../support/real-assets.js';
import { startServer } from '../support/server.js';
import { judge } from './harness/compare.js';
import { MIX } from './soak/mix.js';

const CLIENTS = 8;
const READINGS = 100;
const ROOT = join(import.meta.dirname, '../..');

async function addModels(server) {
  await server.importModel(join(ROOT, 'resources/starters/demo-chat.gguf'), 'chat');
  await server.importModel(realAsset('minilm'), 'minilm');
  await server.importModel(join(ROOT, 'test/support/paced'), 'paced', { trust: true });
  await server.importModel(realAsset('minilm-l3'), 'swapped:old');
  await server.importModel(realAsset('minilm'), 'swapped:new');
  await server.api('PUT', '/api/models/swapped/tags/latest', { version: 'old' });
}

/** The workers that live through the whole soak are the ones that could leak. */
async function readMemory(server) {
  const { memory, workers } = await server.api('GET', '/api/server/figures');
  const lasting = workers.filter(({ name }) => ['chat', 'minilm', 'paced'].includes(name));
  return {
    main: memory.mainBytes,
    ...Object.fromEntries(lasting.map((each) => [each.name, each.residentBytes])),
  };
}

function judgeMemory(readings) {
  for (const name of Object.keys(readings.at(-1))) {
    const fifths = [0, 1, 2, 3, 4].map((fifth) => {
      const [from, to] = [fifth, fifth + 1].map((edge) => (edge * readings.length) / 5);
      const bytes = readings.slice(from, to).flatMap((reading) => reading[name] ?? []);
      return bytes.sort((a, b) => a - b)[bytes.length >> 1];
    });
    // The first fifth is the warming up.
    const growth = fifths[4] / fifths[1];
    const text = `${growth.toFixed(2)} (${fifths.map((bytes) => (bytes / 1e6).toFixed(0)).join(', ')} MB)`;
    judge(`Soak, memory of ${name}, last fifth over second`, growth, { atMost: 1.1, text });
  }
}

export default async function (args) {
  const { values } = parseArgs({
    args,
    options: {
      quick: { type: 'boolean' },
      requests: { type: 'string' },
      seed: { type: 'string', default: '1' },
    },
  });
  const total = Number(values.requests ?? (values.quick ? 1000 : 100_000));
  const random = new Random(Number(values.seed));
  const deck = MIX.flatMap((kind) => Array(kind.inTenThousand).fill(kind));
  const server = await startServer();
  const [counts, errors, readings] = [{}, [], []];
  let sent = 0;
  async function client() {
    while (sent < total) {
      if (++sent % Math.ceil(total / READINGS) === 0) readings.push(await readMemory(server));
      const { name, send } = deck[random.below(deck.length)];
      counts[name] = (counts[name] ?? 0) + 1;
      await send(server, random).catch((error) => errors.push(`${name}: ${error.message}`));
    }
  }
  try {
    await addModels(server);
    await Promise.all(Array.from({ length: CLIENTS }, client));
    const { totals } = await server.api('GET', '/api/server/figures');
    const crashes = (await server.api('GET', '/api/models')).reduce(
      (all, { status }) => all + (status.crashes ?? 0),
      0,
    );
    const { problems } = await server.api('POST', '/api/storage/verify', {});
    console.log(`${total} requests:`, counts);
    const logged = server.output.stderr.split('\n').filter(Boolean);
    for (const line of [...errors, ...logged].slice(0, 20)) console.log(`  ${line}`);
    const faults = {
      errors: errors.length,
      'failed runs': totals.failed,
      crashes,
      'lines logged': logged.length,
      'store problems': problems.length,
    };
    for (const [what, count] of Object.entries(faults)) judge(`Soak, ${what}`, count, { atMost: 0 });
    judgeMemory(readings);
  } finally {
    await server.stop();
  }
}
