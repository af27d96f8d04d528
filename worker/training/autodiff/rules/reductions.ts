import { numberAttribute } from '../../graph/attributes.js';
import type { Value } from '../../graph/graph.js';
import type { Backward, Rule, Rules } from '../rule.js';

/** Gives a value shaped like the result its reduced axes back, so that it broadcasts against the input. */
function withAxes({ graph, node, other: axes }: Backward, value: Value): Value {
  return axes && !numberAttribute(node, 'keepdims', 1) ? graph.op('Unsqueeze', [value, axes]) : value;
}

function spread(step: Backward, value: Value): Value {
  return step.graph.op('Expand', [withAxes(step, value), step.graph.op('Shape', [step.x])]);
}

/** Elements that tie for the extreme share its gradient. */
const extreme: Rule = {
  backward: (step) => {
    const { graph, x, other: axes, y, dy } = step;
    const chosen = graph.cast(graph.op('Equal', [x, withAxes(step, y)]), 'float32');
    const share = graph.op('Div', [withAxes(step, dy), graph.op('ReduceSum', [chosen, axes])]);
    return [graph.op('Mul', [chosen, share])];
  },
};

export const reductionRules: Rules = {
  ReduceSum: { backward: (step) => [spread(step, step.dy)] },
  ReduceMean: {
    backward: (step) => {
      const { graph, x, y, dy } = step;
      const count = graph.op('Div', [graph.op('Size', [x]), graph.op('Size', [y])]);
      return [spread(step, graph.op('Div', [dy, graph.cast(count, 'float32')]))];
    },
  },
  ReduceL2: {
    backward: (step) => {
      const { graph, x, y, dy } = step;
      return [graph.op('Mul', [x, withAxes(step, graph.op('Div', [dy, graph.op('Max', [y, 1e-30])]))])];
    },
  },
  ReduceMax: extreme,
  ReduceMin: extreme,
};
