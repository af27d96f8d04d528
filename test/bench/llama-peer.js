// Generating text, against llama.cpp's own server: `llama-peer [PART...] [smollm2|gemma] [--quick]`.
import { availableParallelism } from 'node:os';
import { realAsset } from '../support/real-assets.js';
import { startServer } from '../support/server.js';
import { findPeer, OURS } from './harness/compare.js';
import { besideTraining } from './llama/beside-training.js';
import { conversations, manyClients, oneStream, rewriting, tellStory, UNSPECULATIVE } from './llama/parts.js';
import { buildLlamaServer, startLlamaServer } from './llama/peer.js';
import { MODELS } from './llama/texts.js';

const THREADS = process.env.TUNEPORT_THREADS ?? `${availableParallelism()}`;
/** `--kv-unified` and `--flash-attn off` were tried as well, and were no faster. */
const EIGHT_SLOTS = ['--parallel', '8', '--ctx-size', `${8 * 4096}`];

const AS_IT_COMES = 'llama-server';
const SPLIT = 'llama-server, 8 slots';
const PEER_ARGS = { [AS_IT_COMES]: [], [SPLIT]: EIGHT_SLOTS };

const PARTS = {
  stream: { run: oneStream, others: [SPLIT] },
  rewriting: { run: rewriting, others: [AS_IT_COMES, UNSPECULATIVE] },
  clients: { run: manyClients, others: [SPLIT] },
  conversations: { run: conversations, others: [SPLIT] },
  training: { run: besideTraining, others: [], only: 'smollm2' },
};

/** Starts every side that the parts need, and runs the parts on one model. */
async function runModel(name, parts, executable, quick) {
  const [model, path] = [MODELS[name], realAsset(name)];
  const others = new Set(parts.flatMap((part) => part.others));
  const server = await startServer({ args: ['--threads', THREADS] });
  const started = [server];
  try {
    await server.importModel(path, name, { link: true });
    const all = { [OURS]: { url: server.url, model: name } };
    if (others.delete(UNSPECULATIVE)) {
      await server.importModel(path, 'plain', { link: true });
      await server.api('PATCH', '/api/models/plain', { speculation: false });
      all[UNSPECULATIVE] = { url: server.url, model: 'plain' };
    }
    for (const peer of executable ? others : []) {
      started.push(await startLlamaServer(executable, path, ['--threads', THREADS, ...PEER_ARGS[peer]]));
      all[peer] = { url: started.at(-1).url, model: name };
    }
    for (const side of Object.values(all)) await tellStory(side, model, 131, 2);
    for (const part of parts) {
      const sides = Object.entries(all).filter(([side]) => side === OURS || part.others.includes(side));
      await part.run({ model, sides: Object.fromEntries(sides), quick, server });
    }
  } finally {
    await Promise.all(started.map((one) => one.stop()));
  }
}

export default async function (args) {
  const known = [...Object.keys(PARTS), ...Object.keys(MODELS), '--quick'];
  const unknown = args.find((arg) => !known.includes(arg));
  if (unknown) throw new Error(`llama-peer does not know "${unknown}". It takes: ${known.join(', ')}`);
  const chosen = (table) => {
    const named = Object.keys(table).filter((name) => args.includes(name));
    return named.length > 0 ? named : Object.keys(table);
  };
  const parts = chosen(PARTS).map((name) => PARTS[name]);
  const hasPeer = parts.some(({ others }) => others.length > 0);
  const executable = hasPeer && (await findPeer('llama-server', buildLlamaServer));
  for (const name of chosen(MODELS)) {
    const own = parts.filter(({ only = name }) => only === name);
    if (own.length > 0) await runModel(name, own, executable, args.includes('--quick'));
  }
}
