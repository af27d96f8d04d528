// Trains through the CLI on some rows and on ten times as many, and compares time and peak memory.
// `--quick` is a smoke run on a tenth of the rows.
import { fileURLToPath } from 'node:url';
import { formatBytes } from '../../dist/common/format.js';
import { Random } from '../../dist/common/random.js';
import { chatRow, iso, randomDate, typed } from '../../scripts/starters/dates.js';
import { realAsset } from '../support/real-assets.js';
import { judge } from './harness/compare.js';
import { readSplit } from './training/banking.js';
import { freshHome } from './training/home.js';

const GROWTH = 10;
const demoChat = () => fileURLToPath(new URL('../../resources/starters/demo-chat.gguf', import.meta.url));

function dates(count) {
  const random = new Random(0);
  return Array.from({ length: count }, () => {
    const date = randomDate(random, { unseen: false });
    return chatRow(typed(date, random), iso(date));
  });
}

const questions = (count) => new Random(0).shuffle(readSplit('train')).slice(0, count);

/** The last has so few steps that reading, splitting and planning are what grows. */
const WORKLOADS = {
  'An epoch of LoRA on the demo model': { base: demoChat, rowsOf: dates, rows: 400, input: { epochs: 1 } },
  'An epoch of MiniLM': {
    base: () => realAsset('minilm'),
    rowsOf: questions,
    rows: 300,
    input: { epochs: 1 },
  },
  'Ten steps of LoRA on the demo model': {
    base: demoChat,
    rowsOf: dates,
    rows: 20_000,
    input: { max_steps: 10 },
  },
};

export default async function (args) {
  for (const [title, { base, rowsOf, rows, input }] of Object.entries(WORKLOADS)) {
    const home = freshHome();
    await home.run('import', base(), '--name', 'base');
    const fewer = args.includes('--quick') ? rows / 10 : rows;
    const train = (count) => home.train('base', home.fileOf(count, rowsOf(count)), `on-${count}`, input);
    const [small, large] = [await train(fewer), await train(GROWTH * fewer)];
    const judgeGrowth = (what, key, format) =>
      judge(`${title}, ${what} from ${fewer} to ${GROWTH * fewer} rows`, large[key] / small[key], {
        atMost: GROWTH,
        text: `${(large[key] / small[key]).toFixed(2)}× (${format(small[key])} to ${format(large[key])})`,
      });
    judgeGrowth('time', 'seconds', (seconds) => `${seconds.toFixed(1)} s`);
    judgeGrowth('memory', 'peakBytes', formatBytes);
  }
}
