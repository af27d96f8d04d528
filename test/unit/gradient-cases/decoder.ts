import { QUANTIZED_MATMUL, transposedName } from '../../../worker/training/autodiff/rules/decoder.js';
import { filled, randomNormal } from '../../../worker/training/graph/tensor.js';
import type { GradientCase, GradientCases } from '../../support/gradient-check.js';

const quantizedProduct: GradientCase = ({ graph, random, size, parameter }) => {
  const [K, N] = [32, 64];
  const levels = new Uint8Array(N * K).map(() => random.below(256));
  const transposed = levels.map((_, index) => levels[(index % N) * K + Math.floor(index / N)]);
  graph.constant({ dtype: 'uint8', shape: [N, K / 32, 32], data: levels }, 'levels');
  graph.constant({ dtype: 'uint8', shape: [K, N / 32, 32], data: transposed }, transposedName('levels'));
  graph.constant(filled([N, K / 32], 0.002), 'scales');
  graph.constant(filled([K, N / 32], 0.002), transposedName('scales'));
  const attributes = { K, N, bits: 8, block_size: 32 };
  return graph.op(QUANTIZED_MATMUL, [parameter([size(), K]), 'levels', 'scales'], attributes);
};

function rotation(interleaved: number): GradientCase {
  return ({ graph, random, size, parameter }) => {
    const [tokens, heads, pairs] = [size(), size(), 4];
    const table = () => graph.constant(randomNormal([tokens, pairs], 1, random));
    const inputs = [parameter([1, tokens, heads * 2 * pairs]), graph.ints([0]), table(), table()];
    return graph.op('com.microsoft.RotaryEmbedding', inputs, { interleaved });
  };
}

export const cases: GradientCases = {
  [QUANTIZED_MATMUL]: [quantizedProduct],
  SimplifiedLayerNormalization: [
    ({ graph, size, parameter }) =>
      graph.op('SimplifiedLayerNormalization', [parameter([size(), size(), 6]), parameter([6])], {
        epsilon: 0.01,
      }),
  ],
  'com.microsoft.RotaryEmbedding': [rotation(0), rotation(1)],
  'com.microsoft.QuickGelu': [1, 1.702].map(
    (alpha) =>
      ({ graph, size, parameter }) =>
        graph.op('com.microsoft.QuickGelu', [parameter([size(), size()])], { alpha }),
  ),
};
