import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type Schema, type TensorSignature } from '../../common/schema.js';
import { type ImageInput, imageInputOf } from '../images/signature.js';
import { carriedLabels, chooseLabels, isCalled, labelOf } from '../vision/clues.js';
import type { Frame } from '../vision/framing.js';
import { describeImageTask, type ImageModelConfig, serveImageModel } from '../vision/image-model.js';
import {
  forEachPixel,
  interpolate,
  mapAxes,
  planeOf,
  readMap,
  toGreys,
  type ValueMap,
  writePng,
  wrongMap,
} from '../vision/maps.js';
import { sigmoid } from './scores.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

type Config = ImageModelConfig & { labels: string[] };

const NAMES = /segment|segformer|deeplab|mask|matte|matting|alpha|modnet|u2net|isnet|birefnet|rmbg/i;
const CLASS_NUMBER_TYPES = ['int64', 'int32'];
const MATTE_LABEL = 'foreground';
/** Resizing inside a graph can push a matte a little outside 0 to 1. */
const MATTE_SLACK = 0.1;

const OUTPUT: Schema = {
  type: 'array',
  description: 'A mask for each label that occurs, the largest first.',
  items: objectSchema({ label: { type: 'string' }, mask: { type: 'string', 'x-meaning': 'mask' } }, [
    'label',
    'mask',
  ]),
};

function describe(clues: ModelClues, input: ImageInput, output: TensorSignature): Recognition | undefined {
  const axes = mapAxes(output, input);
  const holdsClasses = CLASS_NUMBER_TYPES.includes(output.dtype) && axes?.channels === 1;
  if (!axes || !(holdsClasses || output.dtype === 'float32')) return undefined;
  const count = typeof axes.channels === 'number' && !holdsClasses ? axes.channels : undefined;
  const isMatte = count === 1;
  const labelled = carriedLabels(clues).some(({ length }) =>
    count === undefined ? holdsClasses || output.name === 'logits' : length === count && !isMatte,
  );
  if (!clues.chosen && !labelled && !isCalled(NAMES, clues, output.name)) return undefined;
  const { labels, field } = chooseLabels(clues, count, isMatte ? [MATTE_LABEL] : undefined);
  return describeImageTask(clues, input, {
    habits: { size: { width: 512, height: 512 }, fit: 'stretch', normalises: true },
    outputs: [output.name],
    output: OUTPUT,
    config: { labels },
    options: { labels: field },
  });
}

function recognise(clues: ModelClues): Recognition | undefined {
  const input = imageInputOf(clues.facts);
  // Further maps are side outputs for training. A map that comes second is a detector's mask prototypes.
  const output = clues.facts.outputs?.[0];
  return input && output && describe(clues, input, output);
}

function bestChannel(channels: number, scoreOf: (channel: number) => number): number {
  let [best, highest] = [0, -Infinity];
  for (let channel = 0; channel < channels; channel++) {
    const score = scoreOf(channel);
    if (score > highest) [best, highest] = [channel, score];
  }
  return best;
}

/** The class of each pixel of the picture, from a map of scores, or of class numbers if it has one channel. */
function classify(map: ValueMap, frame: Frame): Int32Array {
  const cells = Int32Array.from({ length: map.width * map.height }, (_, cell) =>
    map.channels === 1 ? map.at(0, cell) : bestChannel(map.channels, (channel) => map.at(channel, cell)),
  );
  const classes = new Int32Array(frame.picture.width * frame.picture.height);
  forEachPixel(map, frame, frame.picture, (pixel, spot) => {
    const { topLeft, topRight, bottomLeft, bottomRight, across, down } = spot;
    const nearest =
      cells[down < 0.5 ? (across < 0.5 ? topLeft : topRight) : across < 0.5 ? bottomLeft : bottomRight]!;
    // A class that wins in all four cells wins between them, so only borders need the scores.
    const inside =
      cells[topLeft] === cells[topRight] &&
      cells[topLeft] === cells[bottomLeft] &&
      cells[topLeft] === cells[bottomRight];
    classes[pixel] =
      inside || map.channels === 1
        ? nearest
        : bestChannel(map.channels, (channel) => interpolate(map, channel, spot));
  });
  return classes;
}

function largestFirst(classes: Int32Array): number[] {
  const areas = new Map<number, { pixels: number }>();
  for (const index of classes) (areas.get(index) ?? areas.set(index, { pixels: 0 }).get(index)!).pixels++;
  return [...areas].sort((a, b) => b[1].pixels - a[1].pixels).map(([index]) => index);
}

function matteOf(map: ValueMap, frame: Frame): Uint8ClampedArray {
  const { values, minimum, maximum } = planeOf(map, frame);
  const isLogits = minimum < -MATTE_SLACK || maximum > 1 + MATTE_SLACK;
  return toGreys(values, isLogits ? sigmoid : (share) => share);
}

function setup(spec: ModelSpec): Promise<Predictor> {
  const { labels, steps } = spec.description.config as Config;
  return serveImageModel(spec, async ({ tensors: [tensor], frame }, _input, context) => {
    const map = readMap(tensor!, steps.layout);
    if (map.channels === 1 && tensor!.type === 'float32') {
      const mask = await writePng(matteOf(map, frame), frame.picture, 'mask', context);
      return [{ label: labels.length === 1 ? labels[0] : MATTE_LABEL, mask }];
    }
    if (map.channels > 1 && labels.length > 0 && labels.length !== map.channels)
      throw wrongMap(`${map.channels} classes for ${labels.length} labels`);
    const classes = classify(map, frame);
    const segments = [];
    for (const index of largestFirst(classes)) {
      const greys = toGreys(classes, (each) => Number(each === index));
      segments.push({
        label: labelOf(labels, index),
        mask: await writePng(greys, frame.picture, `mask-${index}`, context),
      });
    }
    return segments;
  });
}

export const imageSegmentation: Task = { name: 'image-segmentation', recognise, setup };
