import { numberAttribute } from '../../graph/attributes.js';
import type { Value } from '../../graph/graph.js';
import type { Backward, Gradients, Rules } from '../rule.js';
import { pointwise } from './arithmetic.js';

export const QUANTIZED_MATMUL = 'com.microsoft.MatMulNBits';

/** Quantised weights cannot be transposed on the fly, so the graph must hold a transposed twin by this name. */
export function transposedName(weights: Value): Value {
  return `${weights}.transposed`;
}

function quantizedProductGradients({ graph, node, dy, shapeOf, unsupported }: Backward): Gradients {
  const twins = node.inputs.slice(1).map(transposedName);
  if (!twins.every(shapeOf)) unsupported('on weights that were quantised before the import');
  const [K, N] = [numberAttribute(node, 'N', 0), numberAttribute(node, 'K', 0)];
  return [graph.op(QUANTIZED_MATMUL, [dy, ...twins], { ...node.attributes, K, N })];
}

function rmsNormGradients({ graph, node, x, other: scale, dy, unsupported }: Backward): Gradients {
  if (numberAttribute(node, 'axis', -1) !== -1) unsupported('over other than the last axis');
  const inverseRms = (node.outputs[1] ||= graph.freshName('inverse_rms'));
  const normal = graph.op('Mul', [x, inverseRms]);
  const dNormal = graph.op('Mul', [dy, scale]);
  const along = graph.op('ReduceMean', [graph.op('Mul', [dNormal, normal]), graph.ints([-1])]);
  const dScales = graph.op('Flatten', [graph.op('Mul', [dy, normal])], { axis: -1 });
  return [
    graph.op('Mul', [graph.op('Sub', [dNormal, graph.op('Mul', [normal, along])]), inverseRms]),
    graph.op('ReduceSum', [dScales, graph.ints([0])], { keepdims: 0 }),
  ];
}

/** The fused operators that language models are built from. */
export const decoderRules: Rules = {
  [QUANTIZED_MATMUL]: { backward: quantizedProductGradients },
  SimplifiedLayerNormalization: { backward: rmsNormGradients },
  // The transpose of a rotation is the rotation back.
  'com.microsoft.RotaryEmbedding': {
    backward: ({ graph, node: { op, inputs, attributes }, dy }) => [
      graph.op(op, inputs.with(0, dy).with(3, graph.op('Neg', [inputs[3]!])), attributes),
    ],
  },
  // y = x σ(αx), whose slope is σ + αy (1 - σ).
  'com.microsoft.QuickGelu': pointwise(({ graph, node, x, y }) => {
    const alpha = numberAttribute(node, 'alpha', 1.702);
    const scaled = (value: Value): Value => (alpha === 1 ? value : graph.op('Mul', [value, alpha]));
    const sigmoid = graph.op('Sigmoid', [scaled(x)]);
    return graph.op('Add', [sigmoid, graph.op('Mul', [scaled(y), graph.op('Sub', [1, sigmoid])])]);
  }),
};
