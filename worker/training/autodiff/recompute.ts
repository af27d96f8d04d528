// Trades time for memory: the backward pass computes activations again, where it would have them kept for it.
import type { Graph, Node, Value } from '../graph/graph.js';

/** The node behind each value of a stretch that the rest of the forward pass does not read. */
function innerValues(forward: Node[], stretches: Node[][]): Map<Value, Node> {
  const stretchOf = new Map(stretches.flatMap((nodes) => nodes.map((node) => [node, nodes])));
  const inner = new Map<Value, Node>();
  for (const node of forward) {
    for (const input of node.inputs) {
      const producer = inner.get(input);
      if (producer && stretchOf.get(producer) !== stretchOf.get(node)) inner.delete(input);
    }
    if (stretchOf.has(node)) for (const output of node.outputs) if (output) inner.set(output, node);
  }
  return inner;
}

/**
 * Of each of the `stretches` of the forward pass, only what enters and leaves it is then kept. The nodes from
 * `backwardStart` on get copies of the rest, each placed just before its first use. The session must neither
 * merge equal nodes nor reorder them.
 */
export function recompute(graph: Graph, stretches: Node[][], backwardStart: number): void {
  const backward = graph.nodes.splice(backwardStart);
  const inner = innerValues(graph.nodes, stretches);
  const copies = new Map<Value, Value>();
  const again = (value: Value): Value => {
    const node = inner.get(value);
    if (!node) return value;
    if (!copies.has(value)) {
      const outputs = graph.opWithOutputs(
        node.op,
        node.inputs.map(again),
        node.outputs.length,
        node.attributes,
      );
      node.outputs.forEach((output, index) => copies.set(output, outputs[index]!));
    }
    return copies.get(value)!;
  };
  for (const node of backward) graph.add({ ...node, inputs: node.inputs.map(again) });
}
