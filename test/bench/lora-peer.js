// LoRA on SmolLM2 against PyTorch with PEFT: the same weights, initial adapter, batches, optimiser and threads.
// The sides take each step in turn, and the first step warms them up.
// Arguments: `chat` (short rows with a shared system prompt) or `long` (512 tokens that share nothing) for one
// workload only; `--quick` for a smoke run.
import { spawn } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { grantedThreads } from '../../dist/worker/threads.js';
import { Batches } from '../../dist/worker/training/batches.js';
import { outputMatrixOf } from '../../dist/worker/training/lora/decoder-config.js';
import { openLoraJob } from '../../dist/worker/training/lora/lora-job.js';
import { temporaryFolder } from '../support/server.js';
import { compare, figure, interleave, OURS } from './harness/compare.js';
import { contextOf } from './lora/peer-job.js';
import { TASKS } from './lora/tasks.js';
import { median } from './serving/measure.js';
import { DTYPES, findTorch, TORCH_ENV } from './training/python.js';

const QUESTIONS_IN_A_LONG_ROW = 60;

const script = (name) => fileURLToPath(new URL(`lora/${name}`, import.meta.url));

function longRows(chats) {
  const questions = chats.map(({ messages }) => messages[0].content);
  const textFrom = (start) => questions.slice(start, start + QUESTIONS_IN_A_LONG_ROW).join(' ');
  return Array.from({ length: 32 }, (_, row) => ({ text: `${row}. ${textFrom(10 * row)}` }));
}

const WORKLOADS = {
  chat: (rows) => ({ kind: 'chat', rows, batchSize: 8, steps: 20, speedTarget: 2.5, memoryTarget: 0.5 }),
  long: (rows) => ({ kind: 'text', rows: longRows(rows), batchSize: 2, steps: 6, speedTarget: 1.3 }),
};

/** Writes the dequantised weights, the adapter and the tokens for PyTorch. */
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
}

/** Starts a side, which answers each line with one step. */
function startSide(command, args) {
  const child = spawn(command, args, { stdio: ['pipe', 'pipe', 'inherit'], env: TORCH_ENV });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const answer = async () => {
    const { value, done } = await lines.next();
    if (done) throw new Error(`${args[0]} stopped early.`);
    return JSON.parse(value);
  };
  const step = async () => {
    const started = performance.now();
    child.stdin.write('\n');
    return { ...(await answer()), seconds: (performance.now() - started) / 1000 };
  };
  return { ready: answer(), step, stop: () => child.kill() };
}

const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value)]));

/** Each side's steps, by its name. */
async function runSides(workload, python) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'workload.json'), JSON.stringify(workload));
  await writePeerJob(folder, workload);
  const sides = { [OURS]: startSide(process.execPath, [script('our-side.js'), folder]) };
  for (const dtype of python ? DTYPES : []) {
    sides[`PyTorch in ${dtype}`] = startSide(python, [
      script('peft_side.py'),
      folder,
      dtype,
      String(grantedThreads()),
    ]);
  }
  try {
    await Promise.all(Object.values(sides).map(({ ready }) => ready));
    return await interleave(
      mapValues(sides, ({ step }) => step),
      { rounds: workload.steps },
    );
  } finally {
    for (const { stop } of Object.values(sides)) stop();
    rmSync(folder, { recursive: true });
  }
}

function report(name, { steps, batchSize, speedTarget, memoryTarget }, samples) {
  console.log(`\n${name}: ${steps} steps of ${batchSize} rows, ${grantedThreads()} threads`);
  const peaks = mapValues(samples, (all) => [all.at(-1).peakBytes / 1e9]);
  const losses = figure(samples, 'loss');
  for (const [side, all] of Object.entries(losses)) {
    const gaps = all.map((loss, step) => Math.abs(loss - losses[OURS][step]));
    const gap = side === OURS ? '' : `, at most ${Math.max(...gaps).toFixed(3)} from ours`;
    console.log(
      `  ${side}: peak ${peaks[side][0].toFixed(2)} GB; losses ${all.map((loss) => loss.toFixed(3)).join(' ')}${gap}`,
    );
  }
  const speeds = mapValues(samples, (all) => all.slice(1).map(({ seconds }) => batchSize / seconds));
  const title = `LoRA on SmolLM2, ${name} rows`;
  compare(title, speeds, { unit: 'rows a second', digits: 2, atLeast: speedTarget });
  if (!memoryTarget) return;
  const peers = Object.keys(speeds).filter((side) => side !== OURS);
  const against = peers.sort((a, b) => median(speeds[b]) - median(speeds[a])).slice(0, 1);
  compare(`${title}, peak memory`, peaks, { unit: 'GB', digits: 2, atMost: memoryTarget, against });
}

export default async function (args) {
  const python = await findTorch();
  const chosen = Object.keys(WORKLOADS).filter((name) => args.includes(name));
  const { train } = TASKS.intents();
  for (const name of chosen.length > 0 ? chosen : Object.keys(WORKLOADS)) {
    const workload = {
      ...WORKLOADS[name](train),
      ...(args.includes('--quick') && { steps: 2 }),
    };
    report(name, workload, await runSides(workload, python));
  }
}
