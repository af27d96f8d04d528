import { describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { TrainingStep } from '../../worker/training/autodiff/training-step.js';
import { Graph, type Value } from '../../worker/training/graph/graph.js';
import { runOnce } from '../../worker/training/graph/run.js';
import { floats, type FloatTensor, randomNormal } from '../../worker/training/graph/tensor.js';
import { precisionOn } from '../../worker/training/int8/precision.js';
import { exactLevelType, Int8Products } from '../../worker/training/int8/products.js';
import { relativeError } from '../support/gradient-check.js';

const random = new Random(1);
const levelType = await exactLevelType();

async function compute(build: (graph: Graph) => Value[]): Promise<Float32Array[]> {
  const graph = new Graph();
  const values = build(graph);
  const results = await runOnce(graph.extract(values));
  return values.map((value) => results[value].data as Float32Array);
}

/** Its first row is zero, and each of the others ten times the one before. */
function unevenRows(rows: number, columns: number): FloatTensor {
  const { data, shape } = randomNormal([rows, columns], 1, random);
  return floats(
    data.map((value, at) => (at < columns ? 0 : value * 10 ** Math.floor(at / columns))),
    shape,
  );
}

describe.each(['times', 'timesTransposed'] as const)('%s', (multiply) => {
  it.each([1, 5])('is near float32 in each of %i rows, in signed levels as in unsigned', async (rows) => {
    const transB = Number(multiply === 'timesTransposed');
    const [exact, unsigned, chosen] = await compute((graph) => {
      const x = graph.constant(rows === 1 ? randomNormal([1, 70], 1, random) : unevenRows(rows, 70));
      const matrix = graph.constant(randomNormal(transB ? [33, 70] : [70, 33], 1, random));
      const rounded = (['uint8', levelType] as const).map((type) => {
        const products = new Int8Products(graph, type);
        return products[multiply](x, products.quantize(matrix));
      });
      return [graph.op('Gemm', [x, matrix], { transB }), ...rounded];
    });
    expect(chosen).toEqual(unsigned);
    for (let start = 0; start < exact.length; start += 33) {
      const [row, expected] = [chosen, exact].map((all) => all.subarray(start, start + 33));
      expect(relativeError([row], [expected])).toBeLessThan(0.02);
    }
  });
});

it('keeps the long tail of a distribution only in a fine product', async () => {
  const shares = new Float32Array(1001).fill(0.0005).fill(0.5, 0, 1);
  const [coarse, fine] = await compute((graph) => {
    const products = new Int8Products(graph, levelType);
    const ones = products.quantize(
      graph.constant(
        floats(
          shares.map(() => 1),
          [1001, 1],
        ),
      ),
    );
    return [false, true].map((fine) =>
      products.times(graph.constant(floats(shares, [1, 1001])), ones, { fine }),
    );
  });
  expect([coarse[0], fine[0]]).toEqual([expect.closeTo(0.5, 2), expect.closeTo(1, 2)]);
});

it('gives linear layers nearly their float32 gradients, however they are written', async () => {
  const graph = new Graph();
  const weight = (...shape: number[]) => graph.constant(randomNormal(shape, 0.2, random));
  const [twice, transposed, bias] = [weight(32, 32), weight(16, 32), weight(16)];
  const layer = (x: Value) => graph.op('Tanh', [graph.op('MatMul', [x, twice])]);
  const rows = graph.op('Flatten', [layer(layer(graph.input('x', 'float32')))], { axis: -1 });
  const result = graph.op('Gemm', [rows, transposed, bias], { transB: 1 });
  const loss = graph.op('ReduceSum', [graph.op('Mul', [result, result])], { keepdims: 0 });
  const sample = { x: randomNormal([3, 7, 32], 1, random) };
  const trainable = [twice, transposed, bias].map((name) => ({ name, decay: false }));
  const gradientsWith = async (int8: Value[]) => {
    const step = await TrainingStep.open(graph, { loss, trainable, sample, int8, device: 'cpu' });
    return (await step.run(sample).finally(() => step.dispose())).gradients;
  };
  const [exact, rounded] = [await gradientsWith([]), await gradientsWith([twice, transposed])];
  for (const [index, gradient] of rounded.entries()) {
    const error = relativeError([gradient], [exact[index]]);
    expect(error).toBeLessThan(0.03);
    expect(error).toBeGreaterThan(1e-4);
  }
});

it('takes int8 for a CPU and float32 for an accelerator, unless told', () => {
  const accelerator = process.platform === 'linux' && process.arch !== 'x64' ? 'int8' : 'float32';
  expect([precisionOn('cpu'), precisionOn('webgpu'), precisionOn('cpu', 'float32')]).toEqual([
    'int8',
    accelerator,
    'float32',
  ]);
});
