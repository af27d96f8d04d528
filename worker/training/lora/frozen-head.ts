// Cross-entropy over a large vocabulary, with its gradient, in one pass and without ever holding all the logits.
// The vocabulary is cut into parts. Each gives its log-sum-exp and the mean of its rows under its own softmax,
// and a softmax over the parts then joins them. The label is a part of its own, computed in float32, so that
// rounding vanishes from the gradient as the prediction becomes right.
import type { Graph, Value } from '../graph/graph.js';
import type { NamedTensors } from '../graph/run.js';
import { floats, int64s } from '../graph/tensor.js';
import { outputMatrixOf } from './decoder-config.js';
import type { FrozenMatrices, Rows } from './frozen-matrices.js';
import { HIDDEN, type Pack } from './packing.js';
import type { WeightsFile } from './weights-file.js';

export const PART_SIZE = 8192;
const TARGETS = 'targets';
const TARGET_ROWS = 'target_rows';

/** [label, 1 + width]: the log-sum-exp of the part's logits but for the label's, then the mean row. */
function summarisePart(graph: Graph, frozen: FrozenMatrices, part: Rows, state: Value): Value {
  const matrix = frozen.declare(part);
  const index = graph.op('Sub', [TARGETS, graph.ints(part.firstRow)]);
  const nearest = graph.op('Clip', [index, graph.ints(0), graph.ints(part.outputs - 1)]);
  const penalty = graph.op('Where', [graph.op('Equal', [index, nearest]), HIDDEN, 0]);
  const product = graph.op('Gemm', [state, matrix], { transB: 1 });
  const logits = graph.op('ScatterElements', [product, nearest, penalty], {
    axis: 1,
    reduction: 'add',
  });
  const shares = graph.op('Softmax', [logits]);
  const largest = (value: Value): Value => graph.op('ReduceMax', [value, graph.ints([1])]);
  const logSum = graph.op('Sub', [largest(logits), graph.op('Log', [largest(shares)])]);
  // Joined, so that the runtime finishes with this part's logits before it starts on the next.
  return graph.op('Concat', [logSum, graph.op('Gemm', [shares, matrix])], { axis: 1 });
}

/** For each label, its loss and that loss's gradient with respect to `state`. */
export function buildFrozenHead(
  graph: Graph,
  frozen: FrozenMatrices,
  state: Value,
): { losses: Value; slopes: Value } {
  const output = outputMatrixOf(frozen.file);
  graph.input(TARGETS, 'int64', ['labels', 1]);
  graph.input(TARGET_ROWS, 'float32', ['labels', output.inputs]);
  const targetLogit = graph.op('ReduceSum', [graph.op('Mul', [state, TARGET_ROWS]), graph.ints([1])]);
  const parts = [graph.op('Concat', [targetLogit, TARGET_ROWS], { axis: 1 })];
  for (let first = 0; first < output.outputs; first += PART_SIZE) {
    const outputs = Math.min(PART_SIZE, output.outputs - first);
    parts.push(summarisePart(graph, frozen, { ...output, outputs, firstRow: first, fine: true }, state));
  }
  const stack = graph.op('Reshape', [
    graph.op('Concat', parts, { axis: 1 }),
    graph.ints([-1, parts.length, 1 + output.inputs]),
  ]);
  const [logSums = '', rows = ''] = graph.opWithOutputs('Split', [stack, graph.ints([1, output.inputs])], 2, {
    axis: 2,
  });
  const logShares = graph.op('LogSoftmax', [graph.op('Transpose', [logSums], { perm: [0, 2, 1] })]);
  const meanRow = graph.op('Flatten', [graph.op('MatMul', [graph.op('Exp', [logShares]), rows])]);
  return {
    losses: graph.op('Neg', [graph.op('Gather', [logShares, graph.ints(0)], { axis: 2 })]),
    slopes: graph.op('Sub', [meanRow, TARGET_ROWS]),
  };
}

export function frozenHeadFeeds(file: WeightsFile, { targets }: Pack): NamedTensors {
  const { name, inputs } = outputMatrixOf(file);
  return {
    [TARGETS]: int64s(targets, [targets.length, 1]),
    [TARGET_ROWS]: floats(file.runs(name, targets), [targets.length, inputs]),
  };
}
