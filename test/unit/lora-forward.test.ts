import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { type Example, packExamples } from '../../worker/training/lora/packing.js';
import { llamaPredictions, openTrainer } from '../support/lora-parity.js';
import { QUANTIZATIONS, type Quantization } from '../support/random-weights.js';
import { temporaryFolder } from '../support/server.js';
import { type TinyGgufOptions, writeTinyGguf } from '../support/tiny-gguf.js';

/** In nats. Both sides round activations to 8 bits, which accounts for 0.03 to 0.07. */
const TOLERANCE = 0.1;
const TOKENS = [...Buffer.from('The quick brown fox jumps over the lazy dog, twice.')];
const scratch = temporaryFolder();

async function tinyModel(options: TinyGgufOptions): Promise<string> {
  return (await writeTinyGguf(join(temporaryFolder(), 'tiny.gguf'), options))[0];
}

async function distanceFromLlama(options: TinyGgufOptions, reference = options): Promise<number> {
  const trainer = await openTrainer(await tinyModel(options), scratch);
  const distance = await trainer.distanceFrom(
    await llamaPredictions(await tinyModel(reference), TOKENS),
    TOKENS,
  );
  await trainer.runner.dispose();
  return distance;
}

const vector = (name: string, length: number, at: (index: number) => number) => ({
  name,
  shape: [length],
  data: Float32Array.from({ length }, (_, index) => at(index)),
});

describe("the trainer's forward pass agrees with llama.cpp", () => {
  it.each(['llama', 'qwen2', 'qwen3', 'gemma3'] as const)(
    'on %s, with and without an adapter',
    async (architecture) => {
      const path = await tinyModel({ architecture });
      const trainer = await openTrainer(path, scratch);
      const base = await llamaPredictions(path, TOKENS);
      expect(await trainer.distanceFrom(base, TOKENS)).toBeLessThan(TOLERANCE);

      const adapted = await llamaPredictions(path, TOKENS, {
        adapterPath: await trainer.randomiseAdapter(0.05),
      });
      expect(await trainer.distanceFrom(adapted, TOKENS)).toBeLessThan(TOLERANCE);
      expect(await trainer.distanceFrom(base, TOKENS)).toBeGreaterThan(5 * TOLERANCE);
      await trainer.runner.dispose();
    },
  );

  it.each(Object.keys(QUANTIZATIONS) as Quantization[])('on %s weights', async (quantization) => {
    expect(await distanceFromLlama({ quantization })).toBeLessThan(TOLERANCE);
  });

  it('on a split file', async () => {
    expect(await distanceFromLlama({ shards: 3, quantization: 'Q4_0' })).toBeLessThan(TOLERANCE);
  });

  const features: Record<string, TinyGgufOptions> = {
    'linear rope scaling': { metadata: { 'llama.rope.scaling.factor': { float32: 4 } } },
    YaRN: {
      architecture: 'qwen3',
      metadata: {
        'qwen3.rope.scaling.type': 'yarn',
        'qwen3.rope.scaling.factor': { float32: 4 },
        'qwen3.rope.scaling.original_context_length': { uint32: 256 },
      },
    },
    'an attention factor': { metadata: { 'llama.rope.scaling.attn_factor': { float32: 1.3 } } },
    'rope frequency factors': { extraTensors: [vector('rope_freqs.weight', 8, (pair) => 1 + pair)] },
    'output and feed-forward biases': {
      extraTensors: Object.entries({ attn_output: 64, ffn_gate: 128, ffn_up: 128, ffn_down: 64 }).map(
        ([role, size]) => vector(`blk.0.${role}.bias`, size, (index) => 0.3 * Math.sin(index + size)),
      ),
    },
    'scaling in global layers only': {
      architecture: 'gemma3',
      metadata: {
        'gemma3.rope.scaling.factor': { float32: 8 },
        'gemma3.attention.sliding_window_pattern': { uint32: 2 },
      },
    },
  };
  it.each(Object.entries(features))('with %s', async (_, options) => {
    expect(await distanceFromLlama(options)).toBeLessThan(TOLERANCE);
    const without = { architecture: options.architecture };
    expect(await distanceFromLlama(without, options)).toBeGreaterThan(1.5 * TOLERANCE);
  });
});

/** They share starts of several lengths, and one is there twice. */
function relatedExamples(count: number): Example[] {
  const random = new Random(2);
  const examples = Array.from({ length: count }, () => {
    const own = Array.from({ length: 5 + random.below(20) }, () => random.below(256));
    const tokens = [...TOKENS.slice(0, 5 + random.below(20)), ...own];
    return { tokens, labelled: [...tokens.keys()].filter((index) => index > 0 && random.below(3) === 0) };
  });
  return [...examples, examples[0]];
}

describe('packing', () => {
  it('computes a shared start once, pads nothing and drops what predicts nothing', () => {
    const examples = [
      { tokens: [1, 2, 3, 6, 7], labelled: [4] },
      { tokens: [1, 2, 4, 5, 9], labelled: [2, 3] },
      { tokens: [8, 8], labelled: [] },
    ];
    expect(packExamples(examples, 100)).toEqual([
      {
        tokens: [1, 2, 3, 6, 4],
        positions: [0, 1, 2, 3, 2],
        parents: [-1, 0, 1, 2, 1],
        sources: [3, 1, 4],
        targets: [7, 4, 5],
      },
    ]);
  });

  it('bounds a pack, whatever the size of the batch', () => {
    const examples = relatedExamples(200);
    const longest = Math.max(...examples.map(({ tokens }) => tokens.length));
    const packs = packExamples(examples, 64);
    expect(Math.max(...packs.map(({ tokens }) => tokens.length))).toBeLessThanOrEqual(longest + 64);
    expect(packs.flatMap(({ targets }) => targets)).toHaveLength(
      examples.flatMap(({ labelled }) => labelled).length,
    );
  });
});

const joined = (arrays: Float32Array[]): number[] => arrays.flatMap((array) => [...array]);
const norm = (values: number[]): number => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

describe.each(['llama', 'qwen2', 'qwen3', 'gemma3'] as const)('the backward pass of %s', (architecture) => {
  it('gives the gradients of the rows taken singly, and they match finite differences', async () => {
    const { runner, randomiseAdapter } = await openTrainer(await tinyModel({ architecture }), scratch);
    await randomiseAdapter(0.05);
    const examples = relatedExamples(14);
    expect(runner.pack(examples).length).toBeGreaterThan(1);
    const batch = await runner.batch(examples);
    const gradient = joined(batch.gradients);

    const difference = [...gradient];
    for (const example of examples) {
      const { gradients, weight } = await runner.batch([example]);
      joined(gradients).forEach((value, index) => (difference[index] -= (value * weight) / batch.weight));
    }
    expect(norm(difference) / norm(gradient)).toBeLessThan(0.05);

    // Along the gradient, the loss rises at the rate of the gradient's norm.
    const step = 0.2 / norm(gradient) ** 2;
    const lossAfterMoving = async (distance: number): Promise<number> => {
      Object.values(runner.parameters).forEach(({ data }, at) =>
        data.set(data.map((value, index) => value + distance * batch.gradients[at][index])),
      );
      return (await runner.batch(examples)).loss;
    };
    const rise = (await lossAfterMoving(step)) - (await lossAfterMoving(-2 * step));
    expect(rise / 0.4).toBeCloseTo(1, 1);
    await runner.dispose();
  });
});
