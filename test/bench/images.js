// Trains image classifiers on Fashion-MNIST with the default settings, through the CLI, and scores them on its test
// pictures. Arguments: `scratch`, `head` or `full` for one case only; `--quick` for a smoke run on training pictures.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { formatBytes } from '../../dist/common/format.js';
import { fashionFolder } from '../support/fashion-mnist.js';
import { measureChildren } from '../support/peak-memory.js';
import { realAsset } from '../support/real-assets.js';
import { cli, temporaryFolder } from '../support/server.js';

/** A case without counts uses all the pictures. */
const CASES = {
  scratch: { title: 'A small net from scratch' },
  head: { title: 'A head on the page orientation model', base: 'orientation', training: 500, test: 1000 },
  full: { title: 'Its last blocks too', base: 'orientation', training: 500, test: 1000 },
};
const QUICK_PICTURES = 60;

/** Runs a case in a home of its own, prints its figures and returns them. With `exportTo`, keeps the model. */
export async function runCase(name, { quick = false, exportTo } = {}) {
  const { title, base, ...counts } = CASES[name];
  const training = await fashionFolder('train', quick ? QUICK_PICTURES : counts.training);
  const test = quick ? training : await fashionFolder('test', counts.test);
  const home = temporaryFolder();
  const run = async (...command) => {
    const { code, json, stderr } = await cli(join(home, 'home'), [...command, '--json']);
    if (code !== 0) throw new Error(`tuneport ${command[0]} failed: ${stderr}`);
    return json;
  };
  try {
    if (base) await run('import', realAsset(base), '--name', base);
    const inputs = [...(base ? ['-i', `mode=${name}`] : []), ...(quick ? ['-i', 'max_steps=2'] : [])];
    const { result, seconds, peakBytes } = await measureChildren(() =>
      run('train', base ?? 'scratch', '--data', training, '--name', 'tuned', ...inputs),
    );
    if (exportTo) await run('export', 'tuned', exportTo);
    const { accuracy, rows } = await run('eval', 'tuned', '--data', test);
    const trained = result.estimate.rows.training;
    console.log(
      `${title}${quick ? ' (smoke run)' : ''}: accuracy ${(100 * accuracy).toFixed(2)}% on ${rows} pictures; ` +
        `training on ${trained} took ${seconds.toFixed(0)} s, reading them included, and at most ${formatBytes(peakBytes)}`,
    );
    return { accuracy, rows, trained };
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}

export default async function (args) {
  const chosen = Object.keys(CASES).filter((name) => args.includes(name));
  for (const name of chosen.length > 0 ? chosen : Object.keys(CASES)) {
    await runCase(name, { quick: args.includes('--quick') });
  }
}
