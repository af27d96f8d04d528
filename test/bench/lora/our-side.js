// Runs the job of a folder with Tuneport's trainer, in a process of its own so that its peak memory is its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { train } from '../../../dist/worker/training/loop.js';
import { loraRecipe } from '../../../dist/worker/training/recipes/lora.js';
import { contextOf } from './peer-job.js';

const [folder] = process.argv.slice(2);
const context = await contextOf(JSON.parse(readFileSync(join(folder, 'workload.json'), 'utf8')), folder);
const learner = await loraRecipe.prepare(context);
const [losses, finishedAt] = [[], []];
const emit = ({ type, values }) => {
  if (type !== 'metric') return;
  losses.push(values.loss);
  finishedAt.push(performance.now() / 1000);
};
await train(learner, {
  settings: context.input,
  rows: context.training.length,
  context: { ...context, emit },
});
await learner.dispose();
console.log(JSON.stringify({ losses, finishedAt, peakBytes: 1024 * process.resourceUsage().maxRSS }));
