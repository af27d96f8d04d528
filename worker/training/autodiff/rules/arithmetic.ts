import { numberAttribute } from '../../graph/attributes.js';
import type { Value } from '../../graph/graph.js';
import { DTYPES } from '../../graph/tensor.js';
import type { Backward, Rule, Rules } from '../rule.js';

/** The rule of a function of one tensor, from its derivative at each element. */
export function pointwise(derivative: (step: Backward) => Value): Rule {
  return { backward: (step) => [step.graph.op('Mul', [step.dy, derivative(step)])] };
}

/** The gradient goes to the operand that was chosen; in a tie, to the first. */
const choice: Rule = {
  broadcasts: true,
  backward: ({ graph, node, x, y, dy, unsupported }) => {
    if (node.inputs.length !== 2) unsupported('of other than two operands');
    const first = graph.op('Equal', [x, y]);
    return [graph.op('Where', [first, dy, 0]), graph.op('Where', [first, 0, dy])];
  },
};

const passToAll: Rule = { broadcasts: true, backward: ({ node, dy }) => node.inputs.map(() => dy) };

export const arithmeticRules: Rules = {
  Add: passToAll,
  Sum: passToAll,
  Sub: { broadcasts: true, backward: ({ graph, dy }) => [dy, graph.op('Neg', [dy])] },
  Mul: {
    broadcasts: true,
    backward: ({ graph, x, other, dy }) => [graph.op('Mul', [dy, other]), graph.op('Mul', [dy, x])],
  },
  Div: {
    broadcasts: true,
    backward: ({ graph, other, y, dy }) => {
      const dx = graph.op('Div', [dy, other]);
      return [dx, graph.op('Neg', [graph.op('Mul', [dx, y])])];
    },
  },
  Pow: {
    broadcasts: true,
    backward: ({ graph, x, other, dy }) => {
      const exponent = graph.cast(other, 'float32');
      const isSquare = graph.numbersOf(other)?.every((value) => value === 2);
      const lowered = isSquare ? x : graph.op('Pow', [x, graph.op('Sub', [exponent, 1])]);
      return [graph.op('Mul', [graph.op('Mul', [dy, exponent]), lowered])];
    },
  },
  Max: choice,
  Min: choice,
  Where: {
    broadcasts: true,
    backward: ({ graph, x: condition, dy }) => [
      null,
      graph.op('Where', [condition, dy, 0]),
      graph.op('Where', [condition, 0, dy]),
    ],
  },
  Clip: pointwise(({ graph, x, y }) => graph.cast(graph.op('Equal', [x, y]), 'float32')),
  Neg: { backward: ({ graph, dy }) => [graph.op('Neg', [dy])] },
  Abs: pointwise(({ graph, x }) => graph.op('Sign', [x])),
  Sqrt: pointwise(({ graph, y }) => graph.op('Div', [0.5, y])),
  Reciprocal: pointwise(({ graph, y }) => graph.op('Neg', [graph.op('Mul', [y, y])])),
  Exp: pointwise(({ y }) => y),
  Log: { backward: ({ graph, x, dy }) => [graph.op('Div', [dy, x])] },
  Sin: pointwise(({ graph, x }) => graph.op('Cos', [x])),
  Cos: pointwise(({ graph, x }) => graph.op('Neg', [graph.op('Sin', [x])])),
  Cast: {
    backward: ({ node, dy, unsupported }) =>
      numberAttribute(node, 'to', 0) === DTYPES.float32.code ? [dy] : unsupported('to other than float32'),
  },
  CastLike: { backward: ({ dy }) => [dy, null] },
};
