import type { Attributes, Value } from '../../../worker/training/graph/graph.js';
import type { CaseBuilder, GradientCase, GradientCases } from '../../support/gradient-check.js';

const positive = (element: number): number => Math.abs(element) + 0.5;

function unary(op: string, attributes?: Attributes, transform?: typeof positive): GradientCase[] {
  return [({ graph, parameter, size }) => graph.op(op, [parameter([size(), size()], transform)], attributes)];
}

/** The same shapes, a bias, both sides stretched, and a scalar. */
function binary(op: string, transform?: typeof positive): GradientCase[] {
  const shapes = (a: number, b: number, c: number): number[][][] => [
    [
      [a, b],
      [a, b],
    ],
    [[a, b, c], [c]],
    [
      [a, 1, c],
      [b, 1],
    ],
    [[], [a, b]],
  ];
  return [0, 1, 2, 3].map((index) => ({ graph, parameter, size }) => {
    const [left, right] = shapes(size(), size(), size())[index]!;
    return graph.op(op, [parameter(left!), parameter(right!, transform)]);
  });
}

/** The loss depends on a parameter both directly and through the operator, which must add nothing. */
function discrete(build: (builder: CaseBuilder, x: Value) => Value): GradientCase[] {
  return [
    (builder) => {
      const { graph, parameter, size } = builder;
      const x = parameter([size(), size()]);
      const total = graph.op('ReduceMean', [graph.cast(build(builder, x), 'float32')]);
      return graph.op('Mul', [x, graph.op('Add', [total, 1])]);
    },
  ];
}

const STEPPED = [
  'Shape',
  'Size',
  'NonZero',
  'ArgMax',
  'ArgMin',
  'IsNaN',
  'IsInf',
  'Sign',
  'Floor',
  'Ceil',
  'Round',
];
const COMPARISONS = ['Equal', 'Greater', 'GreaterOrEqual', 'Less', 'LessOrEqual'];
const OF_ONE = ['Neg', 'Abs', 'Exp', 'Sin', 'Cos', 'Relu', 'Sigmoid', 'Tanh', 'Softplus', 'Erf', 'Identity'];

export const cases: GradientCases = {
  ...Object.fromEntries([
    ...OF_ONE.map((op) => [op, unary(op)]),
    ...['Sqrt', 'Reciprocal', 'Log'].map((op) => [op, unary(op, {}, positive)]),
    ...['Add', 'Sub', 'Max', 'Min'].map((op) => [op, binary(op)]),
    ...STEPPED.map((op) => [op, discrete(({ graph }, x) => graph.op(op, [x]))]),
    ...COMPARISONS.map((op) => [op, discrete(({ graph }, x) => graph.op(op, [x, 0.5]))]),
  ]),
  Mul: [...binary('Mul'), ({ graph, parameter }) => graph.op('Mul', Array(2).fill(parameter([3])))],
  Div: binary('Div', positive),
  Sum: [({ graph, parameter }) => graph.op('Sum', [parameter([2, 3]), parameter([3]), parameter([2, 1])])],
  Pow: [
    ({ graph, parameter, size }) => graph.op('Pow', [parameter([size()]), 2]),
    ({ graph, parameter, size }) => graph.op('Pow', [parameter([size()]), graph.ints(3)]),
    ({ graph, parameter, size }) => graph.op('Pow', [parameter([size()], positive), -0.5]),
  ],
  Where: [
    ({ graph, parameter }) =>
      graph.op('Where', [graph.op('Greater', [parameter([4, 1]), 0]), parameter([4, 3]), parameter([3])]),
  ],
  Clip: [({ graph, parameter }) => graph.op('Clip', [parameter([4, 4]), -0.5, 1])],
  Cast: [({ graph, parameter }) => graph.cast(parameter([3]), 'float32')],
  CastLike: [({ graph, parameter }) => graph.op('CastLike', [parameter([3]), parameter([2])])],
  Dropout: unary('Dropout'),
  LeakyRelu: unary('LeakyRelu', { alpha: 0.2 }),
  Gelu: [...unary('Gelu'), ...unary('Gelu', { approximate: 'tanh' })],
};
