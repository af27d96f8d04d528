import type { Graph, Value } from '../graph/graph.js';
import { runOnce } from '../graph/run.js';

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

/** Runs a graph without inputs, for its loss and the share of rows whose largest logit is at their target. */
export async function lossAndAccuracy(
  graph: Graph,
  { loss, logits, targets }: { loss: Value; logits: Value; targets: Value },
): Promise<{ loss: number; score: number }> {
  const right = graph.op('Equal', [graph.op('ArgMax', [logits], { axis: 1, keepdims: 0 }), targets]);
  const score = graph.op('ReduceMean', [graph.cast(right, 'float64')]);
  const results = await runOnce(graph.extract([loss, score]));
  return { loss: Number(results[loss]!.data[0]), score: Number(results[score]!.data[0]) };
}
