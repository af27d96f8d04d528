import type { Attributes } from '../../../worker/training/graph/graph.js';
import type { GradientCase, GradientCases } from '../../support/gradient-check.js';

const small = (element: number): number => element / 4;

function conv(inputs: number, filters: number, kernel: number[], attributes: Attributes = {}): GradientCase {
  return ({ graph, parameter, size }) => {
    const x = parameter([2, inputs, ...kernel.map(() => 4 + size())]);
    const weight = parameter([filters, inputs / Number(attributes.group ?? 1), ...kernel], small);
    return graph.op('Conv', [x, weight, parameter([filters])], attributes);
  };
}

/** A random window: each axis has its own size, stride, dilation and padding. */
const anyConv: GradientCase = (builder) => {
  const list = (length: number, least: number, most: number): number[] =>
    Array.from({ length }, () => least + builder.random.below(most - least + 1));
  const attributes = { strides: list(2, 1, 3), dilations: list(2, 1, 2), pads: list(4, 0, 2), group: 2 };
  return conv(4, 6, list(2, 1, 3), attributes)(builder);
};

/** Each plane has 30 distinct elements, so no window holds a tie. */
function pool(op: string, attributes: Attributes = {}): GradientCase {
  return ({ graph, parameter }) => graph.op(op, [parameter([2, 2, 5, 6])], attributes);
}

function batchNorm(spatial: number[]): GradientCase {
  return ({ graph, parameter, size }) => {
    const channels = size();
    const perChannel = Array.from({ length: 3 }, () => parameter([channels]));
    const variance = parameter([channels], (element) => 2 + element);
    const inputs = [parameter([size(), channels, ...spatial]), ...perChannel, variance];
    return graph.op('BatchNormalization', inputs, { epsilon: 0.1 });
  };
}

function stretched(op: string, attributes: Attributes = {}): GradientCase {
  return ({ graph, parameter }) => graph.op(op, [parameter([4, 6], (element) => 3 * element)], attributes);
}

const HALVING = { kernel_shape: [2, 2], strides: [2, 2] };
const OVERLAPPING = { kernel_shape: [3, 3], strides: [2, 2], pads: [1, 1, 1, 1] };
const SAME = { kernel_shape: [3, 3], strides: [2, 2], auto_pad: 'SAME_UPPER' };

export const cases: GradientCases = {
  Conv: [
    anyConv,
    conv(2, 3, [3, 3], { pads: [1, 1, 1, 1] }),
    conv(2, 3, [3, 2], { pads: [0, 2, 1, 0], dilations: [2, 1] }),
    conv(3, 2, [1, 1]),
    conv(3, 2, [1, 1], { strides: [2, 2] }),
    conv(3, 3, [3, 3], { group: 3, strides: [2, 2], pads: [1, 1, 1, 1] }),
    conv(2, 4, [3, 3], { group: 2, auto_pad: 'VALID' }),
    conv(2, 2, [3, 2], { auto_pad: 'SAME_UPPER', strides: [2, 3] }),
    conv(2, 2, [2, 3], { auto_pad: 'SAME_LOWER', strides: [1, 2] }),
    conv(2, 128, [2, 2], { strides: [3, 3] }),
    conv(2, 3, [3], { strides: [2], pads: [1, 1] }),
  ],
  BatchNormalization: [batchNorm([3, 2]), batchNorm([])],
  MaxPool: [HALVING, OVERLAPPING, SAME, { ...HALVING, ceil_mode: 1 }].map((window) =>
    pool('MaxPool', window),
  ),
  AveragePool: [
    HALVING,
    OVERLAPPING,
    SAME,
    { ...OVERLAPPING, count_include_pad: 1, ceil_mode: 1 },
    { kernel_shape: [3, 2], pads: [1, 0, 1, 1] },
  ].map((window) => pool('AveragePool', window)),
  GlobalAveragePool: [pool('GlobalAveragePool')],
  GlobalMaxPool: [pool('GlobalMaxPool')],
  HardSigmoid: [stretched('HardSigmoid'), stretched('HardSigmoid', { alpha: 1 / 6, beta: 0.4 })],
  HardSwish: [stretched('HardSwish')],
};
