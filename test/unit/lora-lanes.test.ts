// On the built code, since a lane's thread cannot load TypeScript.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Random } from '../../dist/common/random.js';
import { readGgufHeader } from '../../dist/worker/formats/gguf.js';
import { setGrantedThreads } from '../../dist/worker/threads.js';
import { freshAdapter } from '../../dist/worker/training/lora/adapter.js';
import { blockMatrices, readDecoderConfig } from '../../dist/worker/training/lora/decoder-config.js';
import { buildLoraStep } from '../../dist/worker/training/lora/lora-step.js';
import { PackRunner } from '../../dist/worker/training/lora/pack-runner.js';
import { packExamples, packInPairs } from '../../dist/worker/training/lora/packing.js';
import { WeightsFile } from '../../dist/worker/training/lora/weights-file.js';
import { temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';

async function open(paired) {
  const file = new WeightsFile(readGgufHeader(await tinyGguf({ endless: true })));
  const config = readDecoderConfig(file);
  const adapter = freshAdapter(blockMatrices(config), { rank: 4, alpha: 12 }, new Random(1));
  const step = { ...buildLoraStep(file, config, adapter), packLimit: 8 };
  const runner = await PackRunner.open(step, join(temporaryFolder(), 'step.onnx'), 'cpu', { paired });
  onTestFinished(() => runner.dispose());
  const { session } = runner;
  const run = session.run.bind(session);
  const counted = { runner, ownRuns: 0 };
  session.run = (feeds) => (counted.ownRuns++, run(feeds));
  return counted;
}

const examples = Array.from({ length: 5 }, (_, row) => ({
  tokens: Array.from({ length: 20 + row }, (_, at) => 97 + ((row + at * at) % 26)),
  labelled: [3, 10, 19 + row],
}));

test('packs in pairs give the same bits as packs in turn, as the weights move and the threads change', async () => {
  setGrantedThreads(2);
  const [single, paired] = [await open(false), await open(true)];
  for (const [threads, ownRuns] of [
    [2, 3],
    [2, 3],
    [1, 5],
    [2, 3],
  ]) {
    setGrantedThreads(threads);
    paired.ownRuns = 0;
    const expected = await single.runner.batch(examples);
    expect(expected.gradients.some((gradient) => gradient.some((value) => value !== 0))).toBe(true);
    expect(await paired.runner.batch(examples)).toEqual(expected);
    expect(paired.ownRuns).toBe(ownRuns);
    for (const { runner } of [single, paired])
      Object.values(runner.parameters).forEach(({ data }, index) =>
        data.set(data.map((value, at) => value - 0.1 * expected.gradients[index][at])),
      );
  }
});

test.each([
  [8, 100, [45, 45]],
  [12, 100, [65, 65]],
  [24, 100, [65, 65, 65, 65]],
  [1, 100, [15]],
])('%i rows with a shared start and a limit of %i are cut into packs of %j', (count, limit, lengths) => {
  const rows = Array.from({ length: count }, (_, row) => ({
    tokens: [1, 2, 3, 4, 5, ...Array(11).fill(10 + row)],
    labelled: [15],
  }));
  const packs = packInPairs(rows, limit);
  expect(packs.map(({ tokens }) => tokens.length)).toEqual(lengths);
  const targetsOf = (all) => all.flatMap(({ targets }) => targets);
  expect(targetsOf(packs)).toEqual(targetsOf(packExamples(rows, limit)));
});
