// Both sides of the comparison between the trainer's forward pass and llama.cpp's.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import type { Token } from 'node-llama-cpp';
import { Random } from '../../common/random.js';
import { loadLlama } from '../../worker/engines/llama/runtime.js';
import { metadataString, readGgufHeader } from '../../worker/formats/gguf.js';
import { freshAdapter, writeAdapter } from '../../worker/training/lora/adapter.js';
import { blockMatrices, readDecoderConfig } from '../../worker/training/lora/decoder-config.js';
import { buildLoraStep, type LoraStepOptions } from '../../worker/training/lora/lora-step.js';
import { PackRunner } from '../../worker/training/lora/pack-runner.js';
import { WeightsFile } from '../../worker/training/lora/weights-file.js';

/** At each position, the likeliest next tokens with their log-probabilities. */
export type Predictions = [token: number, logProbability: number][][];

export async function llamaPredictions(
  modelPath: string,
  tokens: number[],
  { adapterPath = '', top = 8 } = {},
): Promise<Predictions> {
  const model = await (await loadLlama()).loadModel({ modelPath });
  try {
    const lora = adapterPath ? { adapters: [{ filePath: adapterPath }] } : undefined;
    const context = await model.createContext({ contextSize: 256, lora });
    const generateNext = { probabilities: true, options: { temperature: 0 } };
    const results = await context
      .getSequence()
      .controlledEvaluate(tokens.map((token) => [token as Token, { generateNext }]));
    return results.map((result) => {
      const entries = result!.next.probabilities!.entries();
      return Array.from({ length: top }, () => entries.next().value!).map(([token, p]) => [
        token,
        Math.log(p),
      ]);
    });
  } finally {
    await model.dispose();
  }
}

/** The trainer on a model, with an adapter that starts out changing nothing. */
export async function openTrainer(modelPath: string, scratch: string, options?: LoraStepOptions) {
  const folder = mkdtempSync(join(scratch, 'trainer-'));
  const file = new WeightsFile(readGgufHeader(modelPath));
  const config = readDecoderConfig(file);
  const random = new Random(1);
  const adapter = freshAdapter(blockMatrices(config), { rank: 4, alpha: 12 }, random);
  const step = buildLoraStep(file, config, adapter, options);
  const runner = await PackRunner.open(step, join(folder, 'step.onnx'));
  return {
    step,
    runner,
    /** Gives the adapter an effect, and returns its exported file. */
    async randomiseAdapter(deviation: number): Promise<string> {
      for (const { up } of adapter.updates.values())
        up.data.set(up.data.map(() => deviation * random.normal()));
      const path = join(folder, 'adapter.gguf');
      await writeAdapter(path, adapter, {
        'general.architecture': metadataString(file.header, 'general.architecture')!,
      });
      return path;
    },
    /** The mean absolute difference from the trainer's own log-probabilities of the same tokens. */
    async distanceFrom(predictions: Predictions, tokens: number[]): Promise<number> {
      const [pack] = runner.pack([{ tokens: [...tokens, 0], labelled: [tokens.length] }]);
      const expected = predictions.flat();
      const sources = predictions.flatMap((top, position) => top.map(() => position));
      const losses = await runner.losses({ ...pack, sources, targets: expected.map(([token]) => token) });
      return (
        expected.reduce((sum, [, value], index) => sum + Math.abs(value + losses[index]), 0) / losses.length
      );
    },
  };
}
