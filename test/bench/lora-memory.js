// LoRA on a generated Q4 model of Llama 3.2 1B's shape, with 512-token rows and the default settings, through the
// CLI: the peak memory of all its processes, its time, and how near the estimate came to both.
// `--quick` is a smoke run on a small model.
import { join } from 'node:path';
import { formatBytes } from '../../dist/common/format.js';
import { Random } from '../../dist/common/random.js';
import { judge } from './harness/compare.js';
import { writeLlama } from './training/generated-llama.js';
import { freshHome } from './training/home.js';

const SHAPES = {
  full: { width: 2048, feedForwardWidth: 8192, heads: 32, keyValueHeads: 8, depth: 16, vocabulary: 128_256 },
  quick: { width: 256, feedForwardWidth: 1024, heads: 4, keyValueHeads: 2, depth: 2, vocabulary: 10_000 },
};
const TOKENS = 512;
/** Enough for one row to be validated and one to be reported on. */
const ROWS = 12;
const INPUT = { max_steps: 2, batch_size: 1 };
const WITHIN_A_QUARTER = { atLeast: 0.75, atMost: 1.25 };

/** A token to a letter, and one to end the text. */
function randomRows() {
  const random = new Random(0);
  const letter = () => String.fromCharCode(97 + random.below(26));
  return Array.from({ length: ROWS }, () => ({ text: Array.from({ length: TOKENS - 1 }, letter).join('') }));
}

export default async function (args) {
  const home = freshHome();
  const path = join(home.folder, 'generated.gguf');
  const parameters = await writeLlama(path, SHAPES[args.includes('--quick') ? 'quick' : 'full']);
  await home.run('import', path, '--name', 'base', '--link');
  const { result, seconds, peakBytes } = await home.train(
    'base',
    home.fileOf('rows', randomRows()),
    'tuned',
    INPUT,
  );
  const { estimate } = result;
  const title = `LoRA on ${(parameters / 1e9).toFixed(2)}B parameters and ${estimate.tokenLengths.max}-token rows`;
  console.log(`${title}: ${estimate.steps} steps, a validation and the report. ${estimate.warnings[0]}`);
  judge(`${title}, peak GB of all processes`, peakBytes / 1e9, {
    atMost: 4,
    text: (peakBytes / 1e9).toFixed(2),
  });
  const judgeEstimate = (what, estimated, measured, format) =>
    judge(`${title}, estimated over measured ${what}`, estimated / measured, {
      ...WITHIN_A_QUARTER,
      text: `${(estimated / measured).toFixed(2)} (${format(estimated)} and ${format(measured)})`,
    });
  judgeEstimate('memory', estimate.memoryBytes, peakBytes, formatBytes);
  judgeEstimate('time', estimate.seconds, seconds, (value) => `${value.toFixed(0)} s`);
}
