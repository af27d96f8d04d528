// Tunes a language model on small tasks with the default settings, through the CLI, and scores the served adapter.
// Arguments choose the models (`smollm2`, `gemma`) and tasks (`intents`, `extraction`, `reformatting`); without
// any, SmolLM2 does every task and Gemma the first. `--validation` scores the validation rows instead of the test
// rows, and `--quick` is a smoke run on a few of them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatBytes } from '../../dist/common/format.js';
import { measureChildren } from '../support/peak-memory.js';
import { realAsset } from '../support/real-assets.js';
import { cli, temporaryFolder } from '../support/server.js';
import { TASKS } from './lora/tasks.js';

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
  const folder = temporaryFolder();
  const run = async (...command) => {
    const { code, json, stderr } = await cli(join(folder, 'home'), [...command, '--json']);
    if (code !== 0) throw new Error(`tuneport ${command[0]} failed: ${stderr}`);
    return json;
  };
  const data = TASKS[task]();
  const fileOf = (name, quickRows) => {
    const path = join(folder, `${name}.jsonl`);
    const rows = quick ? data[name].slice(0, quickRows) : data[name];
    writeFileSync(path, rows.map((row) => JSON.stringify(row)).join('\n'));
    return path;
  };
  await run('import', realAsset(model), '--name', model, '--link');
  const inputs = quick ? ['-i', 'max_steps=2'] : [];
  const { seconds, peakBytes } = await measureChildren(() =>
    run('train', model, '--data', fileOf('train', 20), '--name', 'tuned', ...inputs),
  );
  const { accuracy, stopped, rows } = await run('eval', 'tuned', '--data', fileOf(split, 3));
  console.log(
    `${model}, ${task}: ${percent(accuracy)} exact on ${rows} ${split} rows, ${percent(stopped)} stopped by themselves; ` +
      `training took ${seconds.toFixed(0)} s and at most ${formatBytes(peakBytes)} in all its processes`,
  );
}

export default async function (args) {
  const quick = args.includes('--quick');
  const split = quick || args.includes('--validation') ? 'validation' : 'test';
  for (const job of chooseJobs(args)) await runJob(job, { quick, split });
}
