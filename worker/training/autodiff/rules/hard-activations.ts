import { numberAttribute } from '../../graph/attributes.js';
import type { Graph, Value } from '../../graph/graph.js';
import type { Rules } from '../rule.js';
import { pointwise } from './arithmetic.js';

/** 1 where the distance of `value` from zero is below `limit`, else 0. */
function within(graph: Graph, value: Value, limit: number): Value {
  return graph.cast(graph.op('Less', [graph.op('Abs', [value]), limit]), 'float32');
}

/** The piecewise activations of MobileNet and its kin. */
export const hardActivationRules: Rules = {
  HardSigmoid: pointwise(({ graph, node, y }) =>
    graph.op('Mul', [within(graph, graph.op('Sub', [y, 0.5]), 0.5), numberAttribute(node, 'alpha', 0.2)]),
  ),
  // The function is x h(x), so its slope is h(x) + x h'(x).
  HardSwish: pointwise(({ graph, x }) =>
    graph.op('Add', [
      graph.op('HardSigmoid', [x], { alpha: 1 / 6, beta: 0.5 }),
      graph.op('Mul', [graph.op('Mul', [x, 1 / 6]), within(graph, x, 3)]),
    ]),
  ),
};
