// A new head on a trained backbone, which stays frozen or learns along with it.
import { Random } from '../../../common/random.js';
import { foldConstants } from '../graph/fold.js';
import type { Value } from '../graph/graph.js';
import { LiveGraph } from '../graph/live-graph.js';
import { filled, type FloatTensor, type TensorData } from '../graph/tensor.js';
import type { Learner } from '../recipe.js';
import { ClassifierHead, unitRows } from '../classifier-head.js';
import { unitVector } from '../../engines/onnx/pooling.js';
import { type Backbone, backboneWeights, type Depth, loadBackbone } from './backbone.js';
import { cacheExamples, type Examples } from './examples.js';
import { type Feed, imageFeed, openLearner } from './learner.js';
import { type ImageContext, imageBatch, type Network } from './network.js';

const HEAD_RATE_SCALE = 10;
/** The head is aimed at about this many pictures in all, and at least one of each label. */
const AIMING_ROWS = 256;

export interface Transfer extends Network {
  backbone: Backbone;
  head: ClassifierHead;
  /** The mean of the features. Those that follow a ReLU all point much the same way until it is taken off. */
  centre: FloatTensor;
}

export async function buildTransfer(
  { base, labels, input }: ImageContext,
  frozen: boolean,
): Promise<Transfer> {
  const backbone = await loadBackbone(base!);
  if (!frozen) await foldConstants(backbone.graph);
  const weights = frozen ? [] : backboneWeights(backbone.graph, input.depth as Depth);
  const graph = backbone.graph.clone();
  const centre = filled([backbone.width], 0);
  const head = new ClassifierHead(labels.length, backbone.width);
  const vectors = unitRows(graph, graph.op('Sub', [backbone.features, graph.constant(centre)]));
  const { logits, trainable } = head.appendTo(graph, vectors, frozen ? 1 : HEAD_RATE_SCALE);
  return { ...backbone, graph, logits, trainable: [...weights, ...trainable], backbone, head, centre };
}

function stack(rows: Float32Array[]): FloatTensor {
  const matrix = filled([rows.length, rows[0]!.length], 0);
  rows.forEach((row, at) => matrix.data.set(row, at * row.length));
  return matrix;
}

/** Lends `work` a function that gives the backbone's features for each of a batch of pictures. */
async function withFeatures<Result>(
  { graph, input, features, width }: Backbone,
  { base }: ImageContext,
  work: (featuresOf: (batch: TensorData) => Promise<Float32Array[]>) => Promise<Result>,
): Promise<Result> {
  const session = await LiveGraph.open(graph, { outputs: [features], device: base?.settings.device });
  try {
    return await work(async (batch) => {
      const data = (await session.run({ [input]: batch }))[0]!.data as Float32Array;
      return Array.from({ length: data.length / width }, (_, row) =>
        data.subarray(row * width, (row + 1) * width),
      );
    });
  } finally {
    await session.dispose();
  }
}

function aimingRows({ targets }: Examples, { labels, input }: ImageContext): number[] {
  const quotas = labels.map(() => Math.ceil(AIMING_ROWS / labels.length));
  return new Random(input.seed).shuffle([...targets.keys()]).filter((row) => quotas[targets[row]!]!-- > 0);
}

function aimHead(
  { head, centre }: Transfer,
  features: Float32Array[],
  rows: number[],
  { targets }: Examples,
): void {
  for (const row of features) row.forEach((value, at) => (centre.data[at]! += value / features.length));
  const vectors = features.map((row) => unitVector(row.map((value, at) => value - centre.data[at]!)));
  head.aimAt(
    stack(vectors),
    rows.map((row) => targets[row]!),
  );
}

/** The part of the network that follows `features`, which become its input. */
function startingAt(network: Network, features: Value): Network {
  const graph = network.graph.clone();
  graph.nodes = graph.nodes.filter(({ outputs }) => !outputs.includes(features));
  graph.inputs.clear();
  return { ...network, graph, input: graph.input(features, 'float32') };
}

/** The backbone runs once for each picture, and the steps read its features from disk. */
export async function prepareHead(context: ImageContext): Promise<Learner> {
  const served = await buildTransfer(context, true);
  const { backbone, steps } = served;
  const sets = await withFeatures(backbone, context, (featuresOf) =>
    cacheExamples(context, steps, async (images) => featuresOf(await imageBatch(images, steps))),
  );
  const read = ({ records }: Examples, rows: number[]): Float32Array[] =>
    rows.map((row) => records.floats(row));
  const rows = aimingRows(sets.training, context);
  aimHead(served, read(sets.training, rows), rows, sets.training);
  const feed: Feed = (examples, batch) => stack(read(examples, batch));
  return openLearner(context, { trained: startingAt(served, backbone.features), served, sets, feed });
}

export async function prepareFull(context: ImageContext): Promise<Learner> {
  const network = await buildTransfer(context, false);
  const sets = await cacheExamples(context, network.steps);
  const feed = imageFeed(network, context);
  const rows = aimingRows(sets.training, context);
  const features: Float32Array[] = [];
  await withFeatures(network.backbone, context, async (featuresOf) => {
    for (const row of rows) features.push(...(await featuresOf(await feed(sets.training, [row]))));
  });
  aimHead(network, features, rows, sets.training);
  return openLearner(context, { trained: network, served: network, sets, feed });
}
