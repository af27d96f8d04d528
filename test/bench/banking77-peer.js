// Banking77 on MiniLM against PyTorch, once each: from launch until the tuned model is on disk, then the test
// split. A short trial picks PyTorch's faster precision. `--quick` is a smoke run that never opens the test split.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { formatBytes } from '../../dist/common/format.js';
import { grantedThreads } from '../../dist/worker/threads.js';
import { realAsset } from '../support/real-assets.js';
import { temporaryFolder } from '../support/server.js';
import { tuneMiniLm } from './banking77.js';
import { compare, judge, OURS } from './harness/compare.js';
import { readSplit } from './training/banking.js';
import { DTYPES, findTorch, TORCH_ENV } from './training/python.js';

const SCRIPT = fileURLToPath(new URL('training/classifier_side.py', import.meta.url));
const TRIAL_STEPS = 16;
const QUICK_STEPS = 3;

function runTorch(python, job) {
  const common = { model: realAsset('minilm'), output: temporaryFolder(), threads: grantedThreads() };
  const input = JSON.stringify({ ...common, ...job, launchedAt: Date.now() / 1000 });
  return JSON.parse(
    execFileSync(python, [SCRIPT], { input, env: TORCH_ENV, stdio: ['pipe', 'pipe', 'inherit'] }),
  );
}

function tuneWithTorch(python, quick) {
  const training = readSplit('train');
  const trials = DTYPES.map((dtype) => {
    const { stepSeconds } = runTorch(python, {
      dtype,
      training,
      maxSteps: quick ? QUICK_STEPS : TRIAL_STEPS,
    });
    console.log(`PyTorch in ${dtype}: ${(1000 * stepSeconds).toFixed(0)} ms for a median step of the trial`);
    return { dtype, stepSeconds };
  });
  const [{ dtype }] = trials.sort((a, b) => a.stepSeconds - b.stepSeconds);
  const work = quick ? { maxSteps: QUICK_STEPS, test: training.slice(0, 64) } : { test: readSplit('test') };
  const { seconds, accuracy, peakBytes } = runTorch(python, { dtype, training, ...work });
  console.log(
    `PyTorch in ${dtype}: accuracy ${(100 * accuracy).toFixed(2)}% on ${work.test.length} rows; ` +
      `training took ${seconds.toFixed(0)} s and at most ${formatBytes(peakBytes)}`,
  );
  return { [`PyTorch in ${dtype}`]: [seconds] };
}

export default async function (args) {
  const quick = args.includes('--quick');
  const python = await findTorch();
  const { accuracy, seconds } = await tuneMiniLm('full', quick);
  const times = { [OURS]: [seconds], ...(python && tuneWithTorch(python, quick)) };
  compare('Banking77 on MiniLM', times, { unit: 'seconds', digits: 0, atMost: 0.8 });
  judge('Banking77 on MiniLM, accuracy', 100 * accuracy, {
    atLeast: 94,
    text: `${(100 * accuracy).toFixed(2)}%`,
  });
}
