import type { RowOfKind } from '../../../common/datasets.js';
import { crossEntropy } from '../autodiff/losses.js';
import type { Graph, Value } from '../graph/graph.js';
import { floats, type FloatTensor } from '../graph/tensor.js';

type Pair = RowOfKind['pairs'];

/** Stretches cosines into logits; the inverse of the temperature. */
const SIMILARITY_SCALE = 20;
const EXCLUDED = -1e4;

/** The order in which the loss expects a batch's vectors. */
export function textsOfPairs(pairs: Pair[]): string[] {
  return [...pairs.map(({ anchor }) => anchor), ...pairs.map(({ positive }) => positive)];
}

/** What to add to the similarities so that pairs which share a text are not each other's negatives. */
export function falseNegativePenalties(pairs: Pair[]): FloatTensor {
  const keys = pairs.map(({ anchor, positive }) =>
    [anchor, positive].map((text) => text.trim().toLowerCase()),
  );
  const penalties = keys.flatMap((own, row) =>
    keys.map((other, column) => (row !== column && own.some((key) => other.includes(key)) ? EXCLUDED : 0)),
  );
  return floats(penalties, [pairs.length, pairs.length]);
}

/**
 * Each anchor must pick its own positive out of the batch, and each positive its anchor. `logits` has a row for
 * each anchor, and `targets` the right column of each.
 */
export function appendContrastiveLoss(
  graph: Graph,
  vectors: Value,
  penalties: Value,
): { loss: Value; logits: Value; targets: Value } {
  const [anchors, positives] = graph.opWithOutputs('Split', [vectors], 2, { num_outputs: 2 });
  const logits = graph.op('Gemm', [anchors!, positives!, penalties], { transB: 1, alpha: SIMILARITY_SCALE });
  const count = graph.op('Gather', [graph.op('Shape', [penalties]), graph.ints(0)]);
  const targets = graph.op('Range', [graph.ints(0), count, graph.ints(1)]);
  const directions = [logits, graph.op('Transpose', [logits])].map((scores) =>
    crossEntropy(graph, scores, targets),
  );
  return { loss: graph.op('Mul', [graph.op('Add', directions), 0.5]), logits, targets };
}
