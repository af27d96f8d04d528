// Fine-tunes MiniLM on Banking77 with the default settings, through the CLI, and scores it on the test split.
// Arguments: `head` or `full` for one mode only; `--quick` for a smoke run that never opens the test split.
import { formatBytes } from '../../dist/common/format.js';
import { realAsset } from '../support/real-assets.js';
import { bankingFiles } from './training/banking.js';
import { freshHome } from './training/home.js';

const MODES = ['head', 'full'];

export async function tuneMiniLm(mode, quick) {
  const home = freshHome();
  const [training, test] = bankingFiles(home, quick);
  await home.run('import', realAsset('minilm'), '--name', 'minilm');
  const { seconds, peakBytes, result } = await home.train('minilm', training, mode, {
    mode,
    ...(quick && { max_steps: 5 }),
  });
  const { accuracy, rows } = await home.run('eval', mode, '--data', test);
  const { estimate } = result;
  console.log(
    `${mode}: accuracy ${(100 * accuracy).toFixed(2)}% on ${rows} rows; ` +
      `training took ${seconds.toFixed(0)} s and at most ${formatBytes(peakBytes)} in all its processes ` +
      `(estimated: ${estimate.seconds.toFixed(0)} s, ${formatBytes(estimate.memoryBytes)})`,
  );
  return { accuracy, seconds };
}

export default async function (args) {
  const chosen = MODES.filter((mode) => args.includes(mode));
  for (const mode of chosen.length > 0 ? chosen : MODES) await tuneMiniLm(mode, args.includes('--quick'));
}
