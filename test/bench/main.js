// `npm run bench` runs every side-by-side comparison in turn, and `npm run bench -- NAME [ARGS]` one benchmark of
// this folder. `--quick` makes either a smoke run. Run it on an otherwise idle machine.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { fileURLToPath } from 'node:url';
import useTemporaryRoot from '../support/temporary-root.js';

/** The benchmarks that have a peer or a target, each with its arguments. */
const COMPARISONS = [
  // Generating text
  ['llama-peer'],
  // Serving a function
  ['embedding'],
  ['overhead'],
  ['launch'],
  ['growth'],
  // Training
  ['lora-peer'],
  ['lora-memory'],
  ['banking77-peer'],
  ['training-growth'],
];

process.env.ORT_DISABLE_TELEMETRY = '1';

const names = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.js') && file !== 'main.js')
  .map((file) => file.slice(0, -'.js'.length));
const hardware =
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${(totalmem() / 1e9).toFixed(0)} GB, ` +
  `${type()}, Node ${process.version}`;

async function runOne(name, args) {
  process.on('exit', useTemporaryRoot());
  console.log(`${name} on ${hardware}`);
  await (await import(`./${name}.js`)).default(args);
}

/** Each has a process of its own, so that one's memory or failure does not touch the next. */
async function runAll(flags) {
  const verdicts = [];
  for (const [name, ...args] of COMPARISONS) {
    const child = fork(fileURLToPath(import.meta.url), [name, ...args, ...flags]);
    child.on('message', (verdict) => verdicts.push(verdict));
    const [code, signal] = await once(child, 'close');
    if (code !== 0) verdicts.push({ line: `${name} FAILED with ${signal ?? code}`, outcome: 'failed' });
    console.log();
  }
  console.log(`Summary, on ${hardware}`);
  for (const { line } of verdicts) console.log(`  ${line}`);
  const count = (wanted) => verdicts.filter(({ outcome }) => outcome === wanted).length;
  console.log(['holds', 'missed', 'absent', 'failed'].map((word) => `${word}: ${count(word)}`).join(', '));
  if (count('failed') > 0) process.exitCode = 1;
}

const args = process.argv.slice(2);
if (args.every((arg) => arg.startsWith('--'))) await runAll(args);
else if (names.includes(args[0])) await runOne(args[0], args.slice(1));
else {
  console.error(`There is no benchmark "${args[0]}". Name one of: ${names.join(', ')}`);
  process.exitCode = 1;
}
