// Takes a trained image model apart: its features stay, and its last linear layer goes.
import { join } from 'node:path';
import { messageOf, TuneportError } from '../../../common/errors.js';
import type { ModelSpec } from '../../../common/models.js';
import { batchShape } from '../../images/pixels.js';
import { PREPROCESSOR_FILE, type Preprocessing, readPreprocessing } from '../../images/preprocessing.js';
import { imageInputOf } from '../../images/signature.js';
import { readSideJson } from '../../inspect/side-files.js';
import type { Trainable } from '../autodiff/training-step.js';
import type { Graph, Node, Value } from '../graph/graph.js';
import { readGraph } from '../graph/read.js';
import { probeShapes } from '../graph/shapes.js';
import { isFloat } from '../graph/tensor.js';
import { blankBatch, SAMPLE_ROWS } from './network.js';

export const DEPTHS = ['last-blocks', 'all'] as const;
export type Depth = (typeof DEPTHS)[number];

export interface Backbone {
  graph: Graph;
  input: Value;
  steps: Preprocessing;
  /** [rows, width] */
  features: Value;
  width: number;
}

const LAYERS = ['Conv', 'Gemm', 'MatMul'];
/** Operators whose constants scale or shift what a layer gives. */
const ADJUSTERS = ['BatchNormalization', 'LayerNormalization', 'Add'];
const ACTIVATIONS = ['Softmax', 'LogSoftmax', 'Sigmoid'];
const RESHAPES = ['Identity', 'Reshape', 'Flatten', 'Squeeze'];
const LAST_BLOCKS_SHARE = 1 / 3;

/** What the last layer reads. Failing that, the output itself, before any activation. */
function featuresBehind(graph: Graph, output: Value, isClassifier: boolean): Value {
  let [value, scores] = [output, output];
  for (const { op, inputs, outputs } of graph.nodes.toReversed()) {
    if (outputs[0] !== value) continue;
    if (LAYERS.includes(op) && (op !== 'Conv' || isClassifier)) return inputs[0]!;
    const computed = inputs.filter((input) => !graph.initializers.has(input));
    const isBias = op === 'Add' && computed.length === 1;
    if (!isBias && !ACTIVATIONS.includes(op) && !RESHAPES.includes(op)) break;
    value = computed[0]!;
    if (ACTIVATIONS.includes(op)) scores = value;
  }
  return scores;
}

/** Exports for one picture at a time spell that 1 out in their reshapes, where a 0 keeps any number of rows. */
function freeBatchSize(graph: Graph): void {
  for (const node of graph.nodes) {
    const shape = node.op === 'Reshape' ? graph.numbersOf(node.inputs[1]) : undefined;
    if (shape?.[0] !== 1 || graph.initializers.has(node.inputs[0]!)) continue;
    node.inputs[1] = graph.ints(shape.with(0, 0));
    delete node.attributes.allowzero;
  }
}

async function shapeOf(
  graph: Graph,
  value: Value,
  input: Value,
  steps: Preprocessing,
): Promise<readonly number[]> {
  const refuse = (reason: string): never => {
    throw new TuneportError(
      'unsupported',
      `The base model does not run on a batch of pictures (${reason}). Export it with a dynamic batch size.`,
    );
  };
  const sample = { [input]: await blankBatch(steps) };
  const shapes = await probeShapes(graph.extract([value]), sample).catch((error) => refuse(messageOf(error)));
  const shape = shapes.get(value) ?? [];
  return shape[0] === SAMPLE_ROWS ? shape : refuse('it does not give a row for each');
}

/** Averages feature maps over their positions, and a transformer's tokens over the tokens. */
function toRows(graph: Graph, value: Value, shape: readonly number[], steps: Preprocessing): [Value, number] {
  if (shape.length === 2) return [value, shape[1]!];
  const channelAxis = shape.length === 4 && steps.layout === 'NCHW' ? 1 : shape.length - 1;
  const axes = [...shape.keys()].filter((axis) => axis !== 0 && axis !== channelAxis);
  return [graph.op('ReduceMean', [value, graph.ints(axes)], { keepdims: 0 }), shape[channelAxis]!];
}

export async function loadBackbone({ folder, description }: ModelSpec): Promise<Backbone> {
  const signature = imageInputOf(description.facts)!;
  const isClassifier = description.task === 'image-classification';
  // A classifier's own steps include the user's corrections.
  const steps = isClassifier
    ? (description.config.steps as Preprocessing)
    : readPreprocessing(signature, readSideJson(folder, PREPROCESSOR_FILE));
  const graph = await readGraph(join(folder, description.entry));
  if (graph.inputs.get(signature.name)?.shape?.[0] === 1) freeBatchSize(graph);
  const input = graph.input(signature.name, 'float32', batchShape(steps, 'batch'));
  const output = isClassifier ? (description.config.output as string) : [...graph.outputs.keys()][0]!;
  graph.outputs.clear();
  const last = featuresBehind(graph, output, isClassifier);
  const [features, width] = toRows(graph, last, await shapeOf(graph, last, input, steps), steps);
  return { graph: graph.extract([features]), input, steps, features, width };
}

/** The weights from the first layer that learns on. Running statistics stay: a few pictures would spoil them. */
export function backboneWeights(graph: Graph, depth: Depth): Trainable[] {
  const weightsOf = ({ inputs }: Node): Value[] =>
    inputs.slice(0, 3).filter((name) => {
      const tensor = graph.initializers.get(name);
      return isFloat(tensor) && tensor.data.length > 1;
    });
  const layers = graph.nodes.filter((node) => LAYERS.includes(node.op) && weightsOf(node).length > 0);
  const first = layers[depth === 'all' ? 0 : Math.floor(layers.length * (1 - LAST_BLOCKS_SHARE))];
  if (!first) {
    throw new TuneportError(
      'unsupported',
      'This model has no float32 layers to fine-tune. Use its plain float32 export, or set mode to "head".',
    );
  }
  const learning = graph.nodes.slice(graph.nodes.indexOf(first));
  const names = learning.filter(({ op }) => LAYERS.includes(op) || ADJUSTERS.includes(op)).flatMap(weightsOf);
  const matrices = new Set(layers.map(({ inputs }) => inputs[1]));
  return [...new Set(names)].map((name) => ({ name, decay: matrices.has(name) }));
}
