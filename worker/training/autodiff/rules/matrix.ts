import { numberAttribute } from '../../graph/attributes.js';
import type { Attributes, Value } from '../../graph/graph.js';
import type { Backward, Gradients, Rules } from '../rule.js';

/** Multiplies stacks of matrices, and transposes either side without a copy. */
const FUSED_MATMUL = 'com.microsoft.FusedMatMul';

/** The gradients of `alpha * A B`, where A and B may each be stored transposed. */
function productGradients(
  { node, x: a, other: b, dy }: Backward,
  multiply: (inputs: Value[], attributes: Attributes, operand: Value) => Value,
): Gradients {
  const transA = numberAttribute(node, 'transA', 0);
  const transB = numberAttribute(node, 'transB', 0);
  const alpha = numberAttribute(node, 'alpha', 1);
  return [
    transA
      ? multiply([b, dy], { alpha, transA: transB, transB: 1 }, a)
      : multiply([dy, b], { alpha, transB: 1 - transB }, a),
    transB
      ? multiply([dy, a], { alpha, transA: 1, transB: transA }, b)
      : multiply([a, dy], { alpha, transA: 1 - transA }, b),
  ];
}

function matMulGradients(step: Backward): Gradients {
  const { graph, node, x: a, other: b, shapeOf, unbroadcast, unsupported } = step;
  if ([a, b].some((operand) => shapeOf(operand)?.length === 1)) unsupported('of a vector');
  if (node.attributes.transBatchA || node.attributes.transBatchB) unsupported('with transposed batch axes');
  const isWeight = shapeOf(b)?.length === 2 && !node.attributes.transA;
  return productGradients(step, (inputs, attributes, operand) => {
    if (!isWeight || operand !== b || a === b) {
      return unbroadcast(graph.op(FUSED_MATMUL, inputs, attributes), operand, 2);
    }
    // One product over all the rows, in place of one for each matrix of the stack and then their sum.
    const rows = inputs.map((input) => graph.op('Flatten', [input], { axis: -1 }));
    return graph.op('Gemm', rows, attributes);
  });
}

export const matrixRules: Rules = {
  MatMul: { backward: matMulGradients },
  [FUSED_MATMUL]: { backward: matMulGradients },
  Gemm: {
    backward: (step) => {
      const { graph, node, dy, unbroadcast } = step;
      const beta = numberAttribute(node, 'beta', 1);
      const bias = unbroadcast(dy, node.inputs[2] ?? '');
      return [
        ...productGradients(step, (inputs, attributes) => graph.op('Gemm', inputs, attributes)),
        beta === 1 ? bias : graph.op('Mul', [bias, beta]),
      ];
    },
  },
};
