// The new head that goes on a backbone, and how it learns from features that were computed beforehand.
import { Random } from '../../../common/random.js';
import { unitVector } from '../../engines/onnx/pooling.js';
import { ClassifierHead, unitRows } from '../classifier-head.js';
import { filled, type FloatTensor } from '../graph/tensor.js';
import type { Learner } from '../recipe.js';
import type { Backbone } from './backbone.js';
import type { Examples, ExampleSets } from './examples.js';
import { openLearner } from './learner.js';
import type { ImageContext, Network } from './network.js';

export const HEAD_SETTINGS = { batch_size: 64, learning_rate: 0.015 };

/** A head's first guess rests on about this many pictures in all, and at least one of each label. */
const SAMPLED_ROWS = 512;
/** As a share of the mean variance. It keeps the noise of a nearly constant feature small. */
const VARIANCE_FLOOR = 0.1;

/** A backbone with a new head, which is all that learns. */
export interface HeadedNetwork extends Network {
  backbone: Backbone;
  head: ClassifierHead;
  /** These standardise the features, of which a few that served the old labels would drown the rest. */
  centre: FloatTensor;
  scale: FloatTensor;
}

export function attachHead(backbone: Backbone, labels: number): HeadedNetwork {
  const { input, steps, features, width } = backbone;
  const graph = backbone.graph.clone();
  const [centre, scale, head] = [filled([width], 0), filled([width], 1), new ClassifierHead(labels, width)];
  const standard = graph.op('Mul', [
    graph.op('Sub', [features, graph.constant(centre)]),
    graph.constant(scale),
  ]);
  const { logits, weight, trainable: weights } = head.appendTo(graph, unitRows(graph, standard));
  const trainable = weights.map(({ name }) => ({ name, decay: name === weight }));
  return { graph, input, steps, logits, trainable, backbone, head, centre, scale };
}

export function sampleEachLabel({ targets }: Examples, { labels, input }: ImageContext): number[] {
  const quotas = labels.map(() => Math.ceil(SAMPLED_ROWS / labels.length));
  return new Random(input.seed).shuffle([...targets.keys()]).filter((row) => quotas[targets[row]!]!-- > 0);
}

function stack(rows: Float32Array[]): FloatTensor {
  const matrix = filled([rows.length, rows[0]!.length], 0);
  rows.forEach((row, at) => matrix.data.set(row, at * row.length));
  return matrix;
}

function aimHead({ head, centre, scale }: HeadedNetwork, features: Float32Array[], targets: number[]): void {
  const meanOf = (matrix: Float32Array[]): Float32Array =>
    centre.data.map((_, at) => matrix.reduce((sum, row) => sum + row[at]!, 0) / matrix.length);
  centre.data.set(meanOf(features));
  const centred = features.map((row) => row.map((value, at) => value - centre.data[at]!));
  const variances = meanOf(centred.map((row) => row.map((value) => value ** 2)));
  const floor = (VARIANCE_FLOOR * variances.reduce((sum, value) => sum + value)) / variances.length || 1;
  scale.data.set(variances.map((variance) => (variance + floor) ** -0.5));
  head.aimAt(
    stack(centred.map((row) => unitVector(row.map((value, at) => value * scale.data[at]!)))),
    targets,
  );
}

/** The part of the network that follows the features, which become its input. */
function headAlone(network: HeadedNetwork): Network {
  const { features } = network.backbone;
  const graph = network.graph.clone();
  graph.nodes = graph.nodes.filter(({ outputs }) => !outputs.includes(features));
  graph.inputs.clear();
  return { ...network, graph, input: graph.input(features, 'float32') };
}

/** The records of `sets` are the backbone's features. */
export function openHeadLearner(
  context: ImageContext,
  served: HeadedNetwork,
  sets: ExampleSets,
): Promise<Learner> {
  const read = ({ records }: Examples, rows: number[]): Float32Array[] =>
    rows.map((row) => records.floats(row));
  const sample = sampleEachLabel(sets.training, context);
  aimHead(
    served,
    read(sets.training, sample),
    sample.map((row) => sets.training.targets[row]!),
  );
  return openLearner(context, {
    trained: headAlone(served),
    served,
    sets,
    feed: (examples, rows) => stack(read(examples, rows)),
  });
}
