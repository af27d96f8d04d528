import { numberAttribute } from '../../graph/attributes.js';
import type { Graph, Value } from '../../graph/graph.js';
import type { Rules } from '../rule.js';
import { pointwise } from './arithmetic.js';

const GELU_CUBIC = 0.044715;

/** `height * exp(-width * x²)` */
function bell(graph: Graph, x: Value, width: number, height: number): Value {
  const exponent = graph.op('Mul', [graph.op('Mul', [x, x]), -width]);
  return graph.op('Mul', [graph.op('Exp', [exponent]), height]);
}

function sigmoidSlope(graph: Graph, sigmoid: Value): Value {
  return graph.op('Mul', [sigmoid, graph.op('Sub', [1, sigmoid])]);
}

/** Φ(x) + x φ(x) */
function exactGeluSlope(graph: Graph, x: Value): Value {
  const erf = graph.op('Erf', [graph.op('Mul', [x, Math.SQRT1_2])]);
  const cumulative = graph.op('Add', [graph.op('Mul', [erf, 0.5]), 0.5]);
  return graph.op('Add', [cumulative, graph.op('Mul', [x, bell(graph, x, 0.5, 1 / Math.sqrt(2 * Math.PI))])]);
}

/** The approximation is x σ(u), with u = √(8/π) (x + 0.044715 x³). */
function tanhGeluSlope(graph: Graph, x: Value): Value {
  const scale = Math.sqrt(8 / Math.PI);
  const square = graph.op('Mul', [x, x]);
  const cubic = (factor: number): Value =>
    graph.op('Mul', [x, graph.op('Add', [graph.op('Mul', [square, factor * scale]), scale])]);
  const sigmoid = graph.op('Sigmoid', [cubic(GELU_CUBIC)]);
  return graph.op('Add', [sigmoid, graph.op('Mul', [sigmoidSlope(graph, sigmoid), cubic(3 * GELU_CUBIC)])]);
}

export const activationRules: Rules = {
  Relu: pointwise(({ graph, y }) => graph.op('Sign', [y])),
  LeakyRelu: pointwise(({ graph, node, x }) =>
    graph.op('Where', [graph.op('Greater', [x, 0]), 1, numberAttribute(node, 'alpha', 0.01)]),
  ),
  Sigmoid: pointwise(({ graph, y }) => sigmoidSlope(graph, y)),
  Tanh: pointwise(({ graph, y }) => graph.op('Sub', [1, graph.op('Mul', [y, y])])),
  Softplus: pointwise(({ graph, x }) => graph.op('Sigmoid', [x])),
  Erf: pointwise(({ graph, x }) => bell(graph, x, 1, 2 / Math.sqrt(Math.PI))),
  Gelu: pointwise(({ graph, node, x }) =>
    node.attributes.approximate === 'tanh' ? tanhGeluSlope(graph, x) : exactGeluSlope(graph, x),
  ),
};
