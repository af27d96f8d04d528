import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { recompute } from '../../worker/training/autodiff/recompute.js';
import { Graph } from '../../worker/training/graph/graph.js';
import type { LoraStepOptions } from '../../worker/training/lora/lora-step.js';
import { loraRecipe } from '../../worker/training/recipes/lora.js';
import { relativeError } from '../support/gradient-check.js';
import { openTrainer } from '../support/lora-parity.js';
import { temporaryFolder } from '../support/server.js';
import { contextOf, specOf } from '../support/text-training.js';
import { type TinyGgufOptions, writeTinyGguf } from '../support/tiny-gguf.js';

const scratch = temporaryFolder();
const random = new Random(4);
const EXAMPLES = [90, 70, 20].map((length) => {
  const tokens = Array.from({ length }, () => random.below(256));
  return { tokens, labelled: [...tokens.keys()].slice(10) };
});

async function tinyModel(architecture: TinyGgufOptions['architecture']): Promise<string> {
  return (
    await writeTinyGguf(join(temporaryFolder(), 'tiny.gguf'), { architecture, quantization: 'Q4_0' })
  )[0];
}

async function batchWith(path: string, options: LoraStepOptions) {
  const { runner, randomiseAdapter, step } = await openTrainer(path, scratch, options);
  await randomiseAdapter(0.05);
  const result = await runner.batch(EXAMPLES).finally(() => runner.dispose());
  return { result, softmaxes: step.graph.prune().nodes.filter(({ op }) => op === 'Softmax').length };
}

describe('recomputing', () => {
  it.each([
    ['llama', 2],
    ['qwen2', 1],
    ['qwen3', 2],
    ['gemma3', 6],
  ] as const)(
    'changes no bit of the loss or the gradients of %s, in %i layers',
    async (architecture, layers) => {
      const path = await tinyModel(architecture);
      const [kept, recomputed] = [
        await batchWith(path, {}),
        await batchWith(path, { recomputedLayers: layers }),
      ];
      expect(recomputed.softmaxes).toBe(kept.softmaxes + layers);
      expect(recomputed.result).toEqual(kept.result);
    },
  );

  it('leaves the backward pass only what enters and leaves a stretch', () => {
    const graph = new Graph();
    const inner = graph.op('Exp', [graph.op('Sin', [graph.input('x', 'float32')])]);
    const leaving = graph.op('Cos', [inner]);
    const stretch = [...graph.nodes];
    graph.op('Neg', [leaving]);
    const forward = new Set(['x', ...graph.nodes.flatMap(({ outputs }) => outputs)]);
    graph.op('Mul', [graph.op('Add', [inner, leaving]), inner]);
    recompute(graph, [stretch], 4);
    const backward = graph.nodes.slice(4);
    expect(backward.map(({ op }) => op)).toEqual(['Sin', 'Exp', 'Add', 'Mul']);
    expect(backward.flatMap(({ inputs }) => inputs).filter((value) => forward.has(value))).toEqual([
      'x',
      leaving,
    ]);
  });

  it('is planned for as few layers as memory_gb needs, and costs time', async () => {
    const base = await specOf(await tinyModel('gemma3'));
    const estimateWith = (memory_gb: number) => {
      const job = {
        base,
        training: [{ text: 'a'.repeat(1000) }],
        validation: [],
        input: { memory_gb },
        scratch,
      };
      return loraRecipe.estimate(contextOf(loraRecipe, job));
    };
    const ample = await estimateWith(3);
    const [tight, hopeless] = [await estimateWith(ample.memoryBytes / 1e9 - 0.001), await estimateWith(0.01)];
    expect([ample, tight, hopeless].map(({ warnings }) => warnings)).toEqual([
      [],
      [expect.stringContaining('1 of 6 layers')],
      [expect.stringContaining('6 of 6 layers')],
    ]);
    expect(tight.memoryBytes).toBeLessThan(ample.memoryBytes - 1e6);
    expect(hopeless.memoryBytes).toBeLessThan(tight.memoryBytes);
    expect(hopeless.secondsPerEpoch).toBeGreaterThan(ample.secondsPerEpoch);
  });
});

describe('the frozen weights', () => {
  it('give the same result in unsigned levels, and nearly that in float32 arithmetic', async () => {
    const path = await tinyModel('llama');
    const { result } = await batchWith(path, {});
    expect((await batchWith(path, { levelType: 'uint8' })).result).toEqual(result);
    const error = relativeError(
      result.gradients,
      (await batchWith(path, { precision: 'float32' })).result.gradients,
    );
    expect(error).toBeLessThan(0.1);
    expect(error).toBeGreaterThan(0);
  });
});
