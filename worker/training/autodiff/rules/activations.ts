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
  const scaled = graph.op('Mul', [x, Math.SQRT1_2]);
  // Each operator is a pass over the widest tensor of the model, so the constants are folded into others.
  const cumulative = graph.op('HardSigmoid', [graph.op('Erf', [scaled])], { alpha: 0.5, beta: 0.5 });
  const logDensity = graph.op('Sub', [-Math.log(2 * Math.PI) / 2, graph.op('Mul', [scaled, scaled])]);
  return graph.op('Add', [cumulative, graph.op('Mul', [x, graph.op('Exp', [logDensity])])]);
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
