// Nearly all of a text model's arithmetic treats each token alone. This has that part run on a batch's real tokens
// only, as the rows of one matrix, and pads them again for what looks across tokens, such as attention.
import { numberAttribute } from '../../../training/graph/attributes.js';
import type { Graph, Node, Value } from '../../../training/graph/graph.js';
import { Constants } from './constants.js';
import { isLookup } from './narrow-lookups.js';

const PRODUCTS = ['MatMul', 'com.microsoft.MatMulIntegerToFloat'];
const REDUCTIONS = ['ReduceMean', 'ReduceMax'];
const BY_ELEMENT = [
  ...['Add', 'Sub', 'Mul', 'Div', 'Pow', 'Max', 'Abs', 'Sqrt', 'Reciprocal', 'Cast', 'Identity'],
  ...['Erf', 'Tanh', 'Sigmoid', 'Relu', 'Gelu'],
];

interface TokenWork {
  node: Node;
  /** Its inputs that are not weights. */
  operands: Value[];
}

/** The nodes that treat each vector along the last axis alone, whatever the other axes are. */
function findTokenWork(graph: Graph, constants: Constants): TokenWork[] {
  const isAlone = (node: Node, operands: Value[]): boolean => {
    const { op, inputs, outputs } = node;
    const weightsUpTo = (rank: number): boolean =>
      inputs.every((input) => (constants.rankOf(input) ?? 0) <= rank);
    if (operands.length === 0 || outputs.length > 1) return false;
    if (BY_ELEMENT.includes(op)) return weightsUpTo(1);
    if (operands.length > 1 || operands[0] !== inputs[0]) return false;
    if (PRODUCTS.includes(op)) return constants.rankOf(inputs[1]) === 2;
    if (op === 'QuantizeLinear') return weightsUpTo(0);
    if (op === 'LayerNormalization') return numberAttribute(node, 'axis', -1) === -1 && weightsUpTo(1);
    const keepsAxes = numberAttribute(node, 'keepdims', 1) === 1;
    return REDUCTIONS.includes(op) && keepsAxes && String(graph.numbersOf(inputs[1])) === '-1';
  };
  return graph.nodes
    .map((node) => ({ node, operands: node.inputs.filter((input) => input && !constants.has(input)) }))
    .filter(({ node, operands }) => isAlone(node, operands));
}

/** The embedded tokens, and all that token work connects to them in either direction. */
function findStream(graph: Graph, constants: Constants, work: TokenWork[]): Set<Value> {
  const ids = new Set(['input_ids']);
  const stream = new Set<Value>();
  for (const node of graph.nodes) {
    if (['Cast', 'Reshape', 'Identity'].includes(node.op) && ids.has(node.inputs[0]!))
      ids.add(node.outputs[0]!);
    if (isLookup(node, constants) && ids.has(node.inputs[1]!)) stream.add(node.outputs[0]!);
  }
  const links = work.map(({ node, operands }) => [...operands, ...node.outputs]);
  for (let known = 0; known < stream.size; links.reverse()) {
    known = stream.size;
    for (const values of links)
      if (values.some((value) => stream.has(value))) values.forEach((value) => stream.add(value));
  }
  return stream;
}

/** Where padding is to be dropped: before each product with weights, as early as its input has a single origin. */
function findEntries(work: TokenWork[], stream: Set<Value>): Set<Value> {
  const origins = new Map<Value, Value>();
  const entries = new Set<Value>();
  for (const { node, operands } of work) {
    const [origin, ...others] = new Set(operands.map((operand) => origins.get(operand) ?? operand));
    if (others.length === 0) origins.set(node.outputs[0]!, origin!);
    if (PRODUCTS.includes(node.op) && stream.has(origin!)) entries.add(origin!);
  }
  return entries;
}

/** The [row, position] of each real token, and for each position of the batch the real token that fills it. */
function addPlaces(graph: Graph): { real: Value; padded: Value } {
  const mask = graph.cast('attention_mask', 'int64');
  const counts = graph.op('CumSum', [graph.op('Reshape', [mask, graph.ints([-1])]), graph.ints(0)]);
  const real = graph.op('Transpose', [graph.op('NonZero', [mask])]);
  const padded = graph.op('Reshape', [graph.op('Sub', [counts, graph.ints(1)]), graph.op('Shape', [mask])]);
  return {
    real: graph.declare(real, 'int64', ['real_tokens', 2]),
    padded: graph.declare(padded, 'int64', graph.inputs.get('attention_mask')?.shape),
  };
}

/**
 * Returns whether there was work to spare. Padded positions then hold other values than they did, and layouts are
 * inferred, so the caller must check that padding still changes no answer.
 */
export function skipPadding(graph: Graph): boolean {
  const constants = new Constants(graph);
  const work = findTokenWork(graph, constants);
  const entries = findEntries(work, findStream(graph, constants, work));
  if (entries.size === 0) return false;

  const operandsOf = new Map(work.map(({ node, operands }) => [node, operands]));
  const packed = new Map<Value, Value>();
  let places: ReturnType<typeof addPlaces> | undefined;
  graph.rewrite((node) => {
    const operands = operandsOf.get(node);
    if (!operands?.every((operand) => packed.has(operand) || entries.has(operand))) return false;
    places ??= addPlaces(graph);
    for (const operand of operands)
      if (!packed.has(operand)) packed.set(operand, graph.op('GatherND', [operand, places.real]));
    const inputs = node.inputs.map((input) => packed.get(input) ?? input);
    const result = graph.op(node.op, inputs, node.attributes);
    packed.set(node.outputs[0]!, result);
    // Pruned unless something needs it.
    graph.add({ op: 'Gather', inputs: [result, places.padded], outputs: node.outputs, attributes: {} });
    return true;
  });
  graph.prune();
  return true;
}
