// Fine-tunes MiniLM on Banking77 with the default settings, through the CLI, and scores it on the test split.
// Arguments: `head` or `full` for one mode only; `--quick` for a smoke run that never opens the test split.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { formatBytes } from '../../dist/common/format.js';
import { measureChildren } from '../support/peak-memory.js';
import { realAsset, sharedFile } from '../support/real-assets.js';
import { cli, temporaryFolder } from '../support/server.js';

const MODES = ['head', 'full'];

/** Two small, disjoint samples of the training split. */
function quickFiles(folder) {
  const rows = parse(readFileSync(sharedFile('data/banking77/train.csv')), { columns: true }).slice(0, 1000);
  return [0, 1].map((part) => {
    const path = join(folder, `part-${part}.jsonl`);
    const sample = rows.filter((_, index) => index % 8 === part);
    writeFileSync(path, sample.map((row) => JSON.stringify(row)).join('\n'));
    return path;
  });
}

export default async function (args) {
  const quick = args.includes('--quick');
  const chosen = MODES.filter((mode) => args.includes(mode));
  const folder = temporaryFolder();
  const run = async (...command) => {
    const { code, json, stderr } = await cli(join(folder, 'home'), [...command, '--json']);
    if (code !== 0) throw new Error(`tuneport ${command[0]} failed: ${stderr}`);
    return json;
  };
  try {
    const [training, test] = quick
      ? quickFiles(folder)
      : ['train', 'test'].map((split) => sharedFile(`data/banking77/${split}.csv`));
    await run('import', realAsset('minilm'), '--name', 'minilm');
    console.log(`Banking77 on MiniLM, ${availableParallelism()} cores${quick ? ' (smoke run)' : ''}`);
    for (const mode of chosen.length > 0 ? chosen : MODES) {
      const inputs = [`mode=${mode}`, ...(quick ? ['max_steps=5'] : [])].flatMap((input) => ['-i', input]);
      const { seconds, peakBytes } = await measureChildren(() =>
        run('train', 'minilm', '--data', training, '--name', mode, ...inputs),
      );
      const { accuracy, rows } = await run('eval', mode, '--data', test);
      console.log(
        `${mode}: accuracy ${(100 * accuracy).toFixed(2)}% on ${rows} rows; ` +
          `training took ${seconds.toFixed(0)} s and at most ${formatBytes(peakBytes)} in all its processes`,
      );
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
