import { numberAttribute } from '../../../training/graph/attributes.js';
import type { Graph, Node, Value } from '../../../training/graph/graph.js';
import { Constants } from './constants.js';

export function isLookup(node: Node, constants: Constants): boolean {
  return (
    node.op === 'Gather' && numberAttribute(node, 'axis', 0) === 0 && constants.rankOf(node.inputs[0]) === 2
  );
}

/** Appends, in place of `lookup`, one that reads a narrow table and widens only the rows that it finds. */
export function lookUpNarrow(
  graph: Graph,
  { inputs: [, ids], outputs }: Node,
  table: Value,
  scales: Value,
): void {
  const rows = graph.cast(graph.op('Gather', [table, ids!]), 'float32');
  graph.add({ op: 'Mul', inputs: [rows, graph.op('Gather', [scales, ids!])], outputs, attributes: {} });
}

/** A table that is stored narrow, with a scale for each row, would otherwise be widened whole as it loads. */
export function keepLookupsNarrow(graph: Graph): void {
  const constants = new Constants(graph);
  graph.rewrite((node) => {
    if (!isLookup(node, constants)) return false;
    const [widened, scales] = constants.operandsOf(node.inputs[0], 'Mul');
    const [table] = constants.operandsOf(widened, 'Cast');
    const [rows] = constants.stored(table)?.shape ?? [];
    if (String(constants.stored(scales)?.shape) !== `${rows},1`) return false;
    lookUpNarrow(graph, node, table!, scales!);
    return true;
  });
}
