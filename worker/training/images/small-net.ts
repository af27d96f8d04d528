// The convolutional net that is trained when there is no base.
import { Random } from '../../../common/random.js';
import { sizeOf } from '../../../common/shape.js';
import { measureImage } from '../../images/decode.js';
import { batchShape } from '../../images/pixels.js';
import { type Preprocessing, readPreprocessing } from '../../images/preprocessing.js';
import type { Trainable } from '../autodiff/training-step.js';
import { Graph, type Value } from '../graph/graph.js';
import { filled, type FloatTensor, randomNormal } from '../graph/tensor.js';
import { nameOfImage } from './examples.js';
import type { ImageContext, Network } from './network.js';

const INPUT = 'pixel_values';
const MEASURED_IMAGES = 64;
const MIN_SIDE = 8;
/** Blocks halve the picture until it is this small. */
const FINAL_SIDE = 4;
const FIRST_FILTERS = 16;
const MAX_FILTERS = 128;
const HIDDEN_UNITS = 128;
/** So that all labels start about equally likely. */
const OUTPUT_DEVIATION = 0.01;

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1] ?? MIN_SIDE;

/** The usual size of the pictures, reduced to `image_size`; in grey if all that were sampled are. */
async function fitToImages({ training, input }: ImageContext): Promise<Preprocessing> {
  const count = Math.min(MEASURED_IMAGES, training.length);
  const rows = Array.from({ length: count }, (_, at) =>
    training.row(Math.floor((at * training.length) / count)),
  );
  // Unreadable pictures are reported together when all are decoded.
  const results = await Promise.allSettled(rows.map((row) => measureImage(row.image, nameOfImage(row))));
  const images = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  const [width, height] = [
    median(images.map(({ width }) => width)),
    median(images.map(({ height }) => height)),
  ];
  const scale = Math.min(1, (input.image_size as number) / Math.max(width, height));
  const scaled = (side: number): number => Math.max(MIN_SIDE, Math.round(side * scale));
  return readPreprocessing(
    { name: INPUT, layout: 'NCHW', channels: images.every(({ grey }) => grey) ? 1 : 3 },
    { size: { width: scaled(width), height: scaled(height) }, image_mean: 0.5, image_std: 0.5 },
  );
}

class Layers {
  readonly graph = new Graph();
  readonly trainable: Trainable[] = [];

  constructor(private readonly random: Random) {}

  /** Pooling comes before the normalisation and the activation, which then have a quarter of the work. */
  block(x: Value, inputs: number, filters: number): Value {
    const { graph } = this;
    const convolved = graph.op('Conv', [x, this.weight([filters, inputs, 3, 3])], { pads: [1, 1, 1, 1] });
    const pooled = graph.op('MaxPool', [convolved], {
      kernel_shape: [2, 2],
      strides: [2, 2],
      auto_pad: 'SAME_UPPER',
    });
    const affine = [1, 0].map((value) => this.learned(filled([filters], value)));
    const statistics = [0, 1].map((value) => graph.constant(filled([filters], value)));
    return graph.op('Relu', [graph.op('BatchNormalization', [pooled, ...affine, ...statistics])]);
  }

  linear(x: Value, inputs: number, outputs: number, deviation?: number): Value {
    const weights = [this.weight([outputs, inputs], deviation), this.learned(filled([outputs], 0))];
    return this.graph.op('Gemm', [x, ...weights], { transB: 1 });
  }

  private weight(shape: number[], deviation = sizeOf(shape.slice(1)) ** -0.5): Value {
    return this.learned(randomNormal(shape, deviation, this.random));
  }

  private learned(tensor: FloatTensor): Value {
    const name = this.graph.constant(tensor, this.graph.freshName('weight'));
    this.trainable.push({ name, decay: tensor.shape.length > 1 });
    return name;
  }
}

export async function buildSmallNet(context: ImageContext): Promise<Network> {
  const steps = await fitToImages(context);
  const layers = new Layers(new Random(context.input.seed));
  const { graph, trainable } = layers;
  let value = graph.input(INPUT, 'float32', batchShape(steps, 'batch'));
  let channels: number = steps.channels;
  let sides = [steps.height, steps.width];
  for (
    let filters = FIRST_FILTERS;
    Math.max(...sides) > FINAL_SIDE;
    filters = Math.min(2 * filters, MAX_FILTERS)
  ) {
    value = layers.block(value, channels, filters);
    channels = filters;
    sides = sides.map((side) => Math.ceil(side / 2));
  }
  const hidden = layers.linear(graph.op('Flatten', [value]), channels * sizeOf(sides), HIDDEN_UNITS);
  const logits = layers.linear(
    graph.op('Relu', [hidden]),
    HIDDEN_UNITS,
    context.labels.length,
    OUTPUT_DEVIATION,
  );
  return { graph, input: INPUT, logits, steps, trainable, learnsStatistics: true };
}
