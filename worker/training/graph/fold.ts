import type { Graph, Node } from './graph.js';
import { runOnce } from './run.js';

const RANDOM_OPERATOR = /^(Random|Bernoulli|Multinomial|Dropout)/;

/**
 * Computes what depends on no input, and stores it as initializers. A weight that is kept as int8 behind `Cast`
 * and `Mul`, or behind a `Transpose`, becomes a plain float32 one that can be trained.
 */
export async function foldConstants(graph: Graph): Promise<void> {
  const fixed = new Set(['', ...graph.initializers.keys()]);
  const remaining: Node[] = [];
  for (const node of graph.nodes) {
    const isFixed = !RANDOM_OPERATOR.test(node.op) && node.inputs.every((input) => fixed.has(input));
    if (!isFixed) remaining.push(node);
    else for (const output of node.outputs) fixed.add(output);
  }
  const used = new Set([...remaining.flatMap(({ inputs }) => inputs), ...graph.outputs.keys()]);
  const wanted = [...used].filter((value) => value && fixed.has(value) && !graph.initializers.has(value));
  if (wanted.length > 0) {
    const constants = graph.extract(wanted);
    constants.inputs.clear();
    for (const [name, tensor] of Object.entries(await runOnce(constants))) graph.constant(tensor, name);
  }
  graph.nodes = remaining;
  graph.prune();
}
