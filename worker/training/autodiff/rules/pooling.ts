import { listAttribute, numberAttribute } from '../../graph/attributes.js';
import type { Value } from '../../graph/graph.js';
import { filled, floats } from '../../graph/tensor.js';
import type { Backward, Gradients, Rule, Rules } from '../rule.js';
import { reshapeLike, zerosLike } from './layout.js';
import { reductionRules } from './reductions.js';
import { asPlanes, pickAttributes, spatialAxes, spreadOverWindows } from './windows.js';

function maxPoolGradients({ graph, node, x, dy, unsupported }: Backward): Gradients {
  if (numberAttribute(node, 'storage_order', 0)) unsupported('in column-major order');
  // The forward node hands over where it found each maximum.
  const winners = (node.outputs[1] ||= graph.freshName('winners'));
  const flat = (value: Value): Value => graph.op('Reshape', [value, graph.ints([-1])]);
  const inputs = [zerosLike(graph, flat(x)), flat(winners), flat(dy)];
  return [reshapeLike(graph, graph.op('ScatterElements', inputs, { reduction: 'add' }), x)];
}

function averagePoolGradients(step: Backward): Gradients {
  const { graph, node, x, dy } = step;
  const plane = graph.op('Concat', [graph.ints([1, 1]), graph.op('Shape', [x], { start: 2 })], { axis: 0 });
  const ones = graph.op('ConstantOfShape', [plane], { value: floats([1]) });
  const window = pickAttributes(node, [
    'kernel_shape',
    'strides',
    'pads',
    'dilations',
    'auto_pad',
    'ceil_mode',
  ]);
  // A window's mean of ones over its sum of them is each element's share, however the edges are counted.
  const shares = graph.op('Div', [
    graph.op('AveragePool', [ones], node.attributes),
    graph.op('LpPool', [ones], { ...window, p: 1 }),
  ]);
  const kernel = graph.constant(filled([1, 1, ...(listAttribute(node, 'kernel_shape') ?? [])], 1));
  const planes = asPlanes(graph, graph.op('Mul', [dy, shares]));
  return [reshapeLike(graph, spreadOverWindows(step, planes, kernel), x)];
}

/** A global pool is this reduction over the spatial axes. */
function globalPool(reduction: 'ReduceMean' | 'ReduceMax'): Rule {
  return {
    backward: (step) =>
      reductionRules[reduction]!.backward!({ ...step, other: step.graph.ints(spatialAxes(step)) }),
  };
}

export const poolingRules: Rules = {
  MaxPool: { backward: maxPoolGradients },
  AveragePool: { backward: averagePoolGradients },
  GlobalAveragePool: globalPool('ReduceMean'),
  GlobalMaxPool: globalPool('ReduceMax'),
};
