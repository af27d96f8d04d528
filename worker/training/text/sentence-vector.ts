// Finds or builds, in a text model's graph, the one vector that stands for each row.
import { TuneportError } from '../../../common/errors.js';
import type { ModelDescription } from '../../../common/models.js';
import type { Pooling } from '../../engines/onnx/pooling.js';
import type { EmbeddingConfig } from '../../tasks/text-embedding.js';
import { unitRows } from '../classifier-head.js';
import type { Graph, Value } from '../graph/graph.js';

/** `mask` is [rows, tokens, 1], and 0 on the padding. */
type Pool = (graph: Graph, tokens: Value, mask: Value) => Value;

const sumOverTokens: Pool = (graph, tokens, weights) =>
  graph.op('ReduceSum', [graph.op('Mul', [tokens, weights]), graph.ints([1])], { keepdims: 0 });

/** As serving pools, up to a length that `unitRows` then removes. */
const POOLS: Record<Pooling, Pool> = {
  none: (_, vectors) => vectors,
  mean: sumOverTokens,
  cls: (graph, tokens) => graph.op('Gather', [tokens, graph.ints(0)], { axis: 1 }),
  max: (graph, tokens, mask) => {
    const sunk = graph.op('Add', [tokens, graph.op('Mul', [graph.op('Sub', [mask, 1]), 1e9])]);
    return graph.op('ReduceMax', [sunk, graph.ints([1])], { keepdims: 0 });
  },
  last: (graph, tokens, mask) => {
    const remaining = graph.op('CumSum', [mask, graph.ints(1)], { reverse: 1 });
    return sumOverTokens(graph, tokens, graph.cast(graph.op('Equal', [remaining, 1]), 'float32'));
  },
};

/** What a classifier's last linear layer reads. */
function classifierFeatures(graph: Graph, logits: Value): Value {
  let value: Value | undefined = logits;
  for (const { op, inputs, outputs } of graph.nodes.toReversed()) {
    if (outputs[0] !== value) continue;
    if (op === 'Gemm' || op === 'MatMul') return inputs[0]!;
    if (!['Identity', 'Add', 'Mul'].includes(op)) break;
    value = inputs.find((input) => !graph.initializers.has(input));
  }
  throw new TuneportError(
    'unsupported',
    'This classifier does not end in a float32 linear layer that could be replaced. Start from a sentence encoder.',
  );
}

/** Appends what is missing, and returns a [rows, width] value of unit vectors. */
export function appendSentenceVector(graph: Graph, { task, config }: ModelDescription): Value {
  const { output, pooling } = config as EmbeddingConfig;
  if (task === 'text-classification') return unitRows(graph, classifierFeatures(graph, output));
  const mask = graph.op('Unsqueeze', [graph.cast('attention_mask', 'float32'), graph.ints([2])]);
  return unitRows(graph, POOLS[pooling](graph, output, mask));
}
