import { expect, it, onTestFinished, vi } from 'vitest';
import { textTokens } from '../../worker/engines/llama/chat-format.js';
import { loadLlama } from '../../worker/engines/llama/runtime.js';
import { llamaPredictions, openTrainer } from '../support/lora-parity.js';
import { realAsset } from '../support/real-assets.js';
import { temporaryFolder } from '../support/server.js';
import { freshHome } from '../bench/training/home.js';

/** In nats. Both sides round activations to 8 bits, each in its own way. */
const TOLERANCE = 0.2;

/** With the deviation of a random adapter that changes the predictions clearly, without ruining them. */
const MODELS = { smollm2: 0.12, gemma: 0.03 };

it.each(Object.entries(MODELS))(
  "the trainer's forward pass agrees with llama.cpp on %s, with and without an adapter",
  async (name, deviation) => {
    const modelPath = realAsset(name);
    const vocabulary = await (await loadLlama()).loadModel({ modelPath, vocabOnly: true });
    const tokens = textTokens(vocabulary, 'My new card has not arrived yet, so');
    await vocabulary.dispose();

    const trainer = await openTrainer(modelPath, temporaryFolder());
    const base = await llamaPredictions(modelPath, tokens);
    expect(await trainer.distanceFrom(base, tokens)).toBeLessThan(TOLERANCE);
    const adapted = await llamaPredictions(modelPath, tokens, {
      adapterPath: await trainer.randomiseAdapter(deviation),
    });
    expect(await trainer.distanceFrom(adapted, tokens)).toBeLessThan(TOLERANCE);
    expect(await trainer.distanceFrom(base, tokens)).toBeGreaterThan(2 * TOLERANCE);
    await trainer.runner.dispose();
  },
);

it('pairs the packs of long rows where memory allows, and learns the same either way', async () => {
  vi.stubEnv('TUNEPORT_THREADS', '2');
  onTestFinished(() => void vi.unstubAllEnvs());
  const home = freshHome();
  await home.run('import', realAsset('smollm2'), '--name', 'base', '--link');
  // A token to a digit, and too many for two rows to share a pack.
  const rows = Array.from({ length: 12 }, (_, row) => ({ text: String(1000 + 731 * row).repeat(35) }));
  const data = home.fileOf('rows', rows);
  const train = async (name, memory_gb) =>
    (await home.train('base', data, name, { max_steps: 2, batch_size: 2, warmup: 0, memory_gb })).result;
  const [paired, single] = [await train('paired', 3), await train('single', 1)];
  expect(paired.estimate.memoryBytes).toBeGreaterThan(1.4 * single.estimate.memoryBytes);
  // The number of threads changes the rounding, in training and in the report.
  const { base, result } = single.output.report;
  expect(Math.abs(paired.output.report.result.loss - result.loss)).toBeLessThan(
    0.2 * (base.loss - result.loss),
  );
});
