// Tunes a language model on small tasks with the default settings, through the CLI, and scores the served adapter.
// Arguments choose the models (`smollm2`, `gemma`) and tasks (`intents`, `extraction`, `reformatting`); without
// any, SmolLM2 does every task and Gemma the first. `--validation` scores the validation rows instead of the test
// rows, and `--quick` is a smoke run on a few of them.
import { formatBytes } from '../../dist/common/format.js';
import { realAsset } from '../support/real-assets.js';
import { TASKS } from './lora/tasks.js';
import { freshHome } from './training/home.js';

const MODELS = ['smollm2', 'gemma'];
const percent = (share) => `${(100 * share).toFixed(1)}%`;

function chooseJobs(args) {
  const [models, tasks] = [MODELS, Object.keys(TASKS)].map((names) =>
    names.filter((name) => args.includes(name)),
  );
  const usualTasks = (model) => (model === 'gemma' && models.length === 0 ? ['intents'] : Object.keys(TASKS));
  return (models.length > 0 ? models : MODELS).flatMap((model) =>
    (tasks.length > 0 ? tasks : usualTasks(model)).map((task) => ({ model, task })),
  );
}

async function runJob({ model, task }, { quick, split }) {
  const home = freshHome();
  const data = TASKS[task]();
  const fileOf = (name, quickRows) => home.fileOf(name, quick ? data[name].slice(0, quickRows) : data[name]);
  await home.run('import', realAsset(model), '--name', model, '--link');
  const { seconds, peakBytes, result } = await home.train(
    model,
    fileOf('train', 20),
    'tuned',
    quick ? { max_steps: 2 } : {},
  );
  const { accuracy, stopped, rows } = await home.run('eval', 'tuned', '--data', fileOf(split, 3));
  console.log(
    `${model}, ${task}: ${percent(accuracy)} exact on ${rows} ${split} rows, ${percent(stopped)} stopped by themselves; ` +
      `training took ${seconds.toFixed(0)} s and at most ${formatBytes(peakBytes)} in all its processes ` +
      `(estimated: ${result.estimate.seconds.toFixed(0)} s, ${formatBytes(result.estimate.memoryBytes)})`,
  );
}

export default async function (args) {
  const quick = args.includes('--quick');
  const split = quick || args.includes('--validation') ? 'validation' : 'test';
  for (const job of chooseJobs(args)) await runJob(job, { quick, split });
}
