import { expect, it } from 'vitest';
import { textTokens } from '../../worker/engines/llama/chat-format.js';
import { loadLlama } from '../../worker/engines/llama/runtime.js';
import { llamaPredictions, openTrainer } from '../support/lora-parity.js';
import { realAsset } from '../support/real-assets.js';
import { temporaryFolder } from '../support/server.js';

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
