import type { Graph, Value } from '../graph/graph.js';

/**
 * The mean over the rows of `logits` of the cross-entropy with `labels`, which are int64 column numbers.
 * `smoothing` is the share of each target that is spread evenly over all columns.
 */
export function crossEntropy(graph: Graph, logits: Value, labels: Value, smoothing = 0): Value {
  const mean = (value: Value): Value => graph.op('ReduceMean', [value], { keepdims: 0 });
  const logProbabilities = graph.op('LogSoftmax', [logits], { axis: -1 });
  const columns = graph.op('Unsqueeze', [labels, graph.ints([1])]);
  const right = mean(graph.op('GatherElements', [logProbabilities, columns], { axis: 1 }));
  const loss = graph.op('Mul', [right, smoothing - 1]);
  return smoothing > 0 ? graph.op('Sub', [loss, graph.op('Mul', [mean(logProbabilities), smoothing])]) : loss;
}
