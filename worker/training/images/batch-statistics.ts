import type { Graph, Value } from '../graph/graph.js';
import type { TensorData } from '../graph/tensor.js';

/** The share of a running statistic that each batch replaces. */
const MOMENTUM = 0.1;

export interface Statistic {
  /** The initializer that serving reads, and its elements. */
  name: Value;
  data: Float32Array;
  /** The same statistic of the batch at hand. */
  ofBatch: Value;
}

/** Makes each BatchNormalization of an NCHW graph use the mean and variance of its own batch. */
export function useBatchStatistics(graph: Graph): Statistic[] {
  const statistics: Statistic[] = [];
  const perChannel = (value: Value): Value =>
    graph.op('ReduceMean', [value, graph.ints([0, 2, 3])], { keepdims: 0 });
  const square = (value: Value): Value => graph.op('Mul', [value, value]);
  graph.rewrite(({ op, inputs }) => {
    if (op !== 'BatchNormalization') return false;
    const mean = perChannel(inputs[0]!);
    // Rounding can take the difference below zero where a channel is nearly constant.
    const variance = graph.op('Relu', [graph.op('Sub', [perChannel(square(inputs[0]!)), square(mean)])]);
    const computed = [mean, variance];
    inputs.splice(3, 2, ...computed).forEach((name, at) => {
      statistics.push({
        name,
        data: graph.initializers.get(name)!.data as Float32Array,
        ofBatch: computed[at]!,
      });
    });
    return false;
  });
  return statistics;
}

/** `measured` holds a value of each statistic's `ofBatch`. */
export function updateStatistics(statistics: Statistic[], measured: TensorData[]): void {
  statistics.forEach(({ data }, at) => {
    const batch = measured[at]!.data as Float32Array;
    data.forEach((running, channel) => (data[channel] = running + MOMENTUM * (batch[channel]! - running)));
  });
}
