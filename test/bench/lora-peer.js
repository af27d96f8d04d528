// LoRA on SmolLM2 against PyTorch with PEFT: the same weights, initial adapter, batches, optimiser and threads.
// Arguments: `chat` (short rows with a shared system prompt) or `long` (512 tokens that share nothing) for one
// workload only; `--quick` for a smoke run.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatBytes } from '../../dist/common/format.js';
import { grantedThreads } from '../../dist/worker/threads.js';
import { Batches } from '../../dist/worker/training/batches.js';
import { outputMatrixOf } from '../../dist/worker/training/lora/decoder-config.js';
import { openLoraJob } from '../../dist/worker/training/lora/lora-job.js';
import { pythonWith } from '../support/real-assets.js';
import { temporaryFolder } from '../support/server.js';
import { contextOf } from './lora/peer-job.js';
import { TASKS } from './lora/tasks.js';

const PEER_PACKAGES = ['torch==2.16.0', 'peft==0.22.0', 'transformers==5.27.1'];
const QUESTIONS_IN_A_LONG_ROW = 60;

const script = (name) => fileURLToPath(new URL(`lora/${name}`, import.meta.url));

function longRows(chats) {
  const questions = chats.map(({ messages }) => messages[0].content);
  const textFrom = (start) => questions.slice(start, start + QUESTIONS_IN_A_LONG_ROW).join(' ');
  return Array.from({ length: 32 }, (_, row) => ({ text: `${row}. ${textFrom(10 * row)}` }));
}

const WORKLOADS = {
  chat: (rows) => ({ kind: 'chat', rows, batchSize: 8, steps: 20 }),
  long: (rows) => ({ kind: 'text', rows: longRows(rows), batchSize: 2, steps: 6 }),
};

/** Writes the dequantised weights, the adapter and the tokens for PyTorch. Returns each batch's real tokens. */
async function writePeerJob(folder, workload) {
  const context = await contextOf(workload, folder);
  const { file, config, adapter, encoder } = await openLoraJob(context);
  for (const name of file.tensors.keys()) writeFileSync(join(folder, name), file.whole(name));
  for (const [name, { down }] of adapter.updates) writeFileSync(join(folder, `${name}.down`), down.data);
  const order = new Batches(workload.rows.length, context.input);
  const batches = Array.from({ length: workload.steps }, (_, step) =>
    order.at(step).flatMap((row) => encoder.encode(context.training, row).examples),
  );
  await encoder.dispose();
  const llamaConfig = {
    vocab_size: outputMatrixOf(file).outputs,
    hidden_size: config.width,
    intermediate_size: config.feedForwardWidth,
    num_hidden_layers: config.layers.length,
    num_attention_heads: config.heads,
    num_key_value_heads: config.keyValueHeads,
    rms_norm_eps: config.normEpsilon,
    rope_parameters: { rope_type: 'default', rope_theta: config.layers[0].rotation.base },
    tie_word_embeddings: true,
  };
  writeFileSync(
    join(folder, 'peer.json'),
    JSON.stringify({ config: llamaConfig, settings: context.input, batches }),
  );
  return batches.map((examples) => examples.reduce((sum, { tokens }) => sum + tokens.length, 0));
}

/** The first step warms up, and is not timed. */
function runSide(command, args, tokens) {
  const options = { stdio: ['ignore', 'pipe', 'inherit'], env: { ...process.env, HF_HUB_OFFLINE: '1' } };
  const { losses, finishedAt, peakBytes } = JSON.parse(execFileSync(command, args, options));
  const timedTokens = tokens.slice(1).reduce((sum, count) => sum + count, 0);
  return { losses, peakBytes, speed: timedTokens / (finishedAt.at(-1) - finishedAt[0]) };
}

async function compare(name, workload, python) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'workload.json'), JSON.stringify(workload));
  const tokens = await writePeerJob(folder, workload);
  const peer = (dtype) =>
    runSide(python, [script('peft_side.py'), folder, dtype, String(grantedThreads())], tokens);
  const ours = runSide(process.execPath, [script('our-side.js'), folder], tokens);
  const peers = { float32: peer('float32'), bfloat16: peer('bfloat16') };
  rmSync(folder, { recursive: true });

  console.log(
    `\n${name}: ${workload.steps} steps of ${workload.batchSize} rows, ${grantedThreads()} threads`,
  );
  for (const [side, { speed, peakBytes, losses }] of Object.entries({ Tuneport: ours, ...peers })) {
    console.log(`${side.padEnd(9)} ${speed.toFixed(0)} tokens a second, peak ${formatBytes(peakBytes)}`);
    console.log(`          losses ${losses.map((loss) => loss.toFixed(3)).join(' ')}`);
  }
  const [precision, best] = Object.entries(peers).sort(([, a], [, b]) => b.speed - a.speed)[0];
  const gaps = ours.losses.map((loss, step) => Math.abs(loss - peers.float32.losses[step]));
  console.log(
    `Against PyTorch in ${precision}, its faster: ${(ours.speed / best.speed).toFixed(2)} times the speed at ` +
      `${(ours.peakBytes / best.peakBytes).toFixed(2)} times the memory. ` +
      `Losses differ from float32 by at most ${Math.max(...gaps).toFixed(3)}.`,
  );
}

export default async function (args) {
  const python = pythonWith(PEER_PACKAGES);
  const chosen = Object.keys(WORKLOADS).filter((name) => args.includes(name));
  const { train } = TASKS.intents();
  for (const name of chosen.length > 0 ? chosen : Object.keys(WORKLOADS)) {
    const smaller = args.includes('--quick') && { steps: 3, batchSize: 1 };
    await compare(name, { ...WORKLOADS[name](train), ...smaller }, python);
  }
}
