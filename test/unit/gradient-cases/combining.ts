import type { Attributes } from '../../../worker/training/graph/graph.js';
import type { GradientCase, GradientCases } from '../../support/gradient-check.js';

const FUSED_MATMUL = 'com.microsoft.FusedMatMul';

function onShapes(op: string, shapes: number[][], attributes?: Attributes): GradientCase {
  return ({ graph, parameter }) =>
    graph.op(
      op,
      shapes.map((shape) => parameter(shape)),
      attributes,
    );
}

/** A product with each side stored plainly and transposed. */
function transposedProducts(
  op: string,
  stack: number[],
  attributes: Attributes,
  bias: number[][] = [],
): GradientCase[] {
  return [0, 1].flatMap((transA) =>
    [0, 1].map((transB) => {
      const [a, b] = [transA ? [3, 2] : [2, 3], transB ? [4, 3] : [3, 4]];
      return onShapes(op, [[...stack, ...a], [...stack, ...b], ...bias], { ...attributes, transA, transB });
    }),
  );
}

function reductions(op: string): GradientCase[] {
  const over =
    (axes: number[] | undefined, keepdims: number): GradientCase =>
    ({ graph, parameter, size }) =>
      graph.op(op, [parameter([size(), 3, size()]), ...(axes ? [graph.ints(axes)] : [])], { keepdims });
  return [over([-1], 1), over([0, -1], 0), over(undefined, 0)];
}

export const cases: GradientCases = {
  ...Object.fromEntries(
    ['ReduceSum', 'ReduceMean', 'ReduceL2', 'ReduceMax', 'ReduceMin'].map((op) => [op, reductions(op)]),
  ),
  MatMul: [
    onShapes('MatMul', [
      [2, 3],
      [3, 4],
    ]),
    onShapes('MatMul', [
      [2, 2, 3],
      [3, 4],
    ]),
    onShapes('MatMul', [
      [2, 3],
      [2, 3, 1],
    ]),
    onShapes('MatMul', [
      [2, 1, 2, 3],
      [3, 3, 2],
    ]),
  ],
  [FUSED_MATMUL]: [
    ...transposedProducts(FUSED_MATMUL, [2], { alpha: 0.5 }),
    onShapes(
      FUSED_MATMUL,
      [
        [2, 2, 3],
        [4, 3],
      ],
      { transB: 1, alpha: 2 },
    ),
  ],
  Gemm: [
    ...transposedProducts('Gemm', [], { alpha: 0.5, beta: 2 }, [[4]]),
    onShapes('Gemm', [
      [2, 3],
      [3, 4],
    ]),
  ],
  Softmax: [onShapes('Softmax', [[2, 3, 4]]), onShapes('Softmax', [[2, 3, 4]], { axis: 1 })],
  LogSoftmax: [onShapes('LogSoftmax', [[3, 4]]), onShapes('LogSoftmax', [[3, 4]], { axis: 0 })],
  LayerNormalization: [
    onShapes('LayerNormalization', [[2, 3, 6], [6], [6]]),
    onShapes(
      'LayerNormalization',
      [
        [2, 3, 4],
        [3, 4],
      ],
      { axis: 1, epsilon: 0.1 },
    ),
  ],
};
