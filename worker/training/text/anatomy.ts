// Tells the parts of a transformer from how they are connected, since exporters do not keep their names.
import { TuneportError } from '../../../common/errors.js';
import { tracePath } from '../autodiff/differentiate.js';
import type { Trainable } from '../autodiff/training-step.js';
import type { Graph, Node, Value } from '../graph/graph.js';
import type { Shapes } from '../graph/shapes.js';
import { isFloat } from '../graph/tensor.js';

/** The first layer learns at this share of the last one's rate: it knows words, which need least change. */
const FIRST_LAYER_RATE = 0.5;

export function isWeight(graph: Graph, value: Value | undefined, rank: number): boolean {
  const tensor = graph.initializers.get(value ?? '');
  return isFloat(tensor) && tensor.shape.length === rank && tensor.data.length > 1;
}

function isLinear(graph: Graph, { op, inputs }: Node): boolean {
  return (op === 'MatMul' || op === 'Gemm') && isWeight(graph, inputs[1], 2);
}

/** The linear layers behind `vector`, and the biases and norms among them. Embedding tables stay frozen. */
export function encoderWeights(graph: Graph, vector: Value): Trainable[] {
  const matrices = graph.nodes.filter((node) => isLinear(graph, node)).map(({ inputs }) => inputs[1]!);
  const { path } = tracePath(graph, { loss: vector, parameters: matrices });
  const operands = new Set(path.toReversed().flatMap(({ inputs }) => inputs));
  const names = [...operands].filter((name) => matrices.includes(name) || isWeight(graph, name, 1));
  if (names.length === 0) {
    throw new TuneportError(
      'unsupported',
      'This model has no float32 linear layers to fine-tune: they are quantised, fused or float16. ' +
        'Use its plain float32 export, or train only a head.',
    );
  }
  // In a few steps rather than smoothly, since the optimiser packs together weights that share a rate.
  const rateAt = (index: number): number =>
    FIRST_LAYER_RATE ** (1 - Math.round((5 * index) / names.length) / 5);
  return names.map((name, index) => ({ name, decay: matrices.includes(name), rateScale: rateAt(index) }));
}

/** How many weights each token is multiplied by, however they are stored: all matrices but the lookup tables. */
export function layerWeights({ nodes, initializers }: Graph): number {
  const looked = new Set<Value | undefined>();
  for (const { op, inputs, outputs } of nodes.toReversed()) {
    // A table that is stored quantised is unpacked on its way to the `Gather`.
    const unpacks = ['Cast', 'Mul', 'DequantizeLinear'].includes(op) && looked.has(outputs[0]);
    if (op === 'Gather' || unpacks) looked.add(inputs[0]);
  }
  const matrices = [...initializers].filter(([name, { shape }]) => shape.length === 2 && !looked.has(name));
  return matrices.reduce((sum, [, { data }]) => sum + data.length, 0);
}

/** Where BERT has dropout: on what enters the first layer, and on each branch that joins the residual stream. */
export function dropoutSites(graph: Graph, shapes: Shapes): { sites: Value[]; width: number } {
  const linears = graph.nodes.filter((node) => isLinear(graph, node));
  const entry = linears[0]?.inputs[0] ?? '';
  const stream = shapes.get(entry) ?? [];
  if (stream.length !== 3) return { sites: [], width: 1 };
  const isStream = (value: Value): boolean => String(shapes.get(value)) === String(stream);
  const branches = new Set(linears.map(({ outputs }) => outputs[0]!));
  const sites = [entry];
  for (const { op, inputs, outputs } of graph.nodes) {
    const branch = inputs.find((input) => branches.has(input));
    if (op !== 'Add' || !branch) continue;
    if (inputs.every(isStream)) sites.push(branch);
    else branches.add(outputs[0]!);
  }
  return { sites, width: stream[2]! };
}
