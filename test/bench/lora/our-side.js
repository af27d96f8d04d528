// Runs the job of a folder with Tuneport's trainer, in a process of its own so that its peak memory is its own.
// It writes a line when it is ready, and then takes a step and writes a line for each line that it reads.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { train } from '../../../dist/worker/training/loop.js';
import { loraRecipe } from '../../../dist/worker/training/recipes/lora.js';
import { contextOf } from './peer-job.js';

const [folder] = process.argv.slice(2);
const context = await contextOf(JSON.parse(readFileSync(join(folder, 'workload.json'), 'utf8')), folder);
const learner = await loraRecipe.prepare(context);
const turns = createInterface(process.stdin)[Symbol.asyncIterator]();
const computeBatch = async (...batch) => {
  if ((await turns.next()).done) process.exit();
  return learner.computeBatch(...batch);
};
const emit = ({ type, values }) => {
  if (type !== 'metric') return;
  console.log(JSON.stringify({ loss: values.loss, peakBytes: 1024 * process.resourceUsage().maxRSS }));
};
console.log('{}');
await train(
  { ...learner, computeBatch },
  { settings: context.input, rows: context.training.length, context: { ...context, emit } },
);
await learner.dispose();
