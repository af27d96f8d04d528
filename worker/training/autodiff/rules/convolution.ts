import { sizeOf } from '../../../../common/shape.js';
import { listAttribute, numberAttribute } from '../../graph/attributes.js';
import type { Value } from '../../graph/graph.js';
import { filled } from '../../graph/tensor.js';
import type { Backward, Gradients, Rules } from '../rule.js';
import { reshapeLike, zerosLike } from './layout.js';
import { asPlanes, pickAttributes, spreadOverWindows, sumPerChannel } from './windows.js';

/** With this many filters in a group, a gradient for each row outgrows the windows that it is made from. */
const MANY_FILTERS = 128;

/** The input under each tap of the kernel at each position: a convolution with one-hot kernels. */
function unfold({ graph, node, x }: Backward, kernel: number[]): Value {
  const taps = sizeOf(kernel);
  const moves = (name: string, still: number): boolean | undefined =>
    listAttribute(node, name)?.some((size) => size !== still);
  if (taps === 1 && !moves('strides', 1) && !moves('pads', 0)) return x;
  const oneHot = filled([taps, 1, ...kernel], 0);
  for (let tap = 0; tap < taps; tap++) oneHot.data[tap * taps + tap] = 1;
  const window = pickAttributes(node, ['strides', 'pads', 'dilations', 'auto_pad']);
  return graph.op('Conv', [asPlanes(graph, x), graph.constant(oneHot)], window);
}

/** A matrix product. Convolving the input with `dy`, the usual way, takes about twice as long on the CPU. */
function weightGradient(step: Backward): Value {
  const { graph, node, other: weight, y, dy, shapeOf, unsupported } = step;
  const [filters = 0, inputs = 0, ...kernel] = shapeOf(weight)?.map(Number) ?? unsupported('of unknown size');
  const groups = numberAttribute(node, 'group', 1);
  const rows = graph.op('Shape', [y], { end: 1 });
  const byGroup = (value: Value, size: number): Value =>
    graph.op('Reshape', [value, graph.op('Concat', [rows, graph.ints([groups, size, -1])], { axis: 0 })]);
  const operands = [byGroup(dy, filters / groups), byGroup(unfold(step, kernel), inputs * sizeOf(kernel))];
  const multiply = (pair: Value[]): Value => graph.op('com.microsoft.FusedMatMul', pair, { transB: 1 });
  if (filters / groups < MANY_FILTERS) {
    return reshapeLike(graph, graph.op('ReduceSum', [multiply(operands), graph.ints([0])]), weight);
  }
  const joinRows = (value: Value): Value =>
    graph.op('Reshape', [graph.op('Transpose', [value], { perm: [1, 2, 0, 3] }), graph.ints([0, 0, -1])]);
  return reshapeLike(graph, multiply(operands.map(joinRows)), weight);
}

/** Statistics that are computed from the batch get their gradients too, which is how a net trains with them. */
function batchNormGradients(step: Backward): Gradients {
  const { graph, node, x, other: scale, dy, unsupported } = step;
  if (numberAttribute(node, 'training_mode', 0)) unsupported('in training mode');
  const [, , , mean = '', variance = ''] = node.inputs;
  const epsilon = numberAttribute(node, 'epsilon', 1e-5);
  const zeros = zerosLike(graph, scale);
  const deviation = graph.op('Sqrt', [graph.op('Add', [variance, epsilon])]);
  const slope = graph.op('Div', [scale, deviation]);
  const dBias = sumPerChannel(step, dy);
  const alongX = sumPerChannel(step, graph.op('Mul', [dy, x]));
  const dScale = graph.op('Div', [graph.op('Sub', [alongX, graph.op('Mul', [mean, dBias])]), deviation]);
  return [
    graph.op('BatchNormalization', [dy, scale, zeros, zeros, variance], { epsilon }),
    dScale,
    dBias,
    graph.op('Neg', [graph.op('Mul', [slope, dBias])]),
    graph.op('Div', [graph.op('Mul', [slope, dScale]), graph.op('Mul', [deviation, -2])]),
  ];
}

export const convolutionRules: Rules = {
  Conv: {
    backward: (step) => [
      spreadOverWindows(step, step.dy, step.other),
      step.needs(1) ? weightGradient(step) : null,
      sumPerChannel(step, step.dy),
    ],
  },
  BatchNormalization: { backward: batchNormGradients },
};
