import { numberAttribute } from '../../graph/attributes.js';
import type { Value } from '../../graph/graph.js';
import type { Backward, Gradients, Rules } from '../rule.js';

function sumAlongAxis({ graph, node }: Backward, value: Value): Value {
  return graph.op('ReduceSum', [value, graph.ints([numberAttribute(node, 'axis', -1)])]);
}

function layerNormGradients(step: Backward): Gradients {
  const { graph, node, x, other: scale, dy, unbroadcast } = step;
  const axis = numberAttribute(node, 'axis', -1);
  const first = axis < 0 ? axis : axis - step.rankOf(x);
  const axes = graph.ints(Array.from({ length: -first }, (_, index) => first + index));
  const mean = (value: Value): Value => graph.op('ReduceMean', [value, axes]);
  // The forward node hands over the statistics that it has computed anyway.
  const centre = (node.outputs[1] ||= graph.freshName('mean'));
  const inverseDeviation = (node.outputs[2] ||= graph.freshName('inverse_deviation'));
  const normal = graph.op('Mul', [graph.op('Sub', [x, centre]), inverseDeviation]);
  const dNormal = graph.op('Mul', [dy, scale]);
  const alongNormal = graph.op('Mul', [normal, mean(graph.op('Mul', [dNormal, normal]))]);
  const rest = graph.op('Sub', [graph.op('Sub', [dNormal, mean(dNormal)]), alongNormal]);
  return [
    graph.op('Mul', [rest, inverseDeviation]),
    unbroadcast(graph.op('Mul', [dy, normal]), scale),
    unbroadcast(dy, node.inputs[2] ?? ''),
  ];
}

export const normalizationRules: Rules = {
  Softmax: {
    backward: (step) => {
      const { graph, y, dy } = step;
      return [graph.op('Mul', [y, graph.op('Sub', [dy, sumAlongAxis(step, graph.op('Mul', [dy, y]))])])];
    },
  },
  LogSoftmax: {
    backward: (step) => {
      const { graph, y, dy } = step;
      return [graph.op('Sub', [dy, graph.op('Mul', [graph.op('Exp', [y]), sumAlongAxis(step, dy)])])];
    },
  },
  LayerNormalization: { backward: layerNormGradients },
};
