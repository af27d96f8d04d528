import type { ModelSpec } from '../../common/models.js';
import type { Preprocessing, Size } from '../images/preprocessing.js';
import { imageInputOf } from '../images/signature.js';
import { isCalled } from '../vision/clues.js';
import { type Frame, scaleToFit } from '../vision/framing.js';
import { describeImageTask, type ImageModelConfig, serveImageModel } from '../vision/image-model.js';
import {
  forEachPixel,
  interpolate,
  mapAxes,
  readMap,
  type ValueMap,
  writePng,
  wrongMap,
} from '../vision/maps.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

const NAMES = /reconstruction|image.?to.?image|super.?res|swin2sr|esrgan|upscal|denois|deblur|styl(e|i[sz])/i;

function recognise(clues: ModelClues): Recognition | undefined {
  const input = imageInputOf(clues.facts);
  const output = clues.facts.outputs?.[0];
  const axes = input && output?.dtype === 'float32' && output.shape?.length === 4 && mapAxes(output, input);
  if (!axes || (typeof axes.channels === 'number' && axes.channels !== 1 && axes.channels !== 3))
    return undefined;
  const factor = Number(axes.width) / (input.size?.width ?? Infinity);
  // Padding makes an output larger too, but not by a whole factor.
  const enlarges = axes.channels === input.channels && factor > 1 && Number.isInteger(factor);
  if (!clues.chosen && !enlarges && !isCalled(NAMES, clues, output.name)) return undefined;
  return describeImageTask(clues, input, {
    habits: { size: { width: 256, height: 256 }, fit: 'original', normalises: false },
    outputs: [output.name],
    output: { type: 'string', description: 'A PNG in the proportions of the input.', 'x-meaning': 'image' },
  });
}

/** Undoes the steps that made the input. */
function paint(
  map: ValueMap,
  frame: Frame,
  size: Size,
  { mean, std, rescale, bgr }: Preprocessing,
): Uint8ClampedArray {
  const { channels } = map;
  if (channels !== 1 && channels !== 3) throw wrongMap(`${channels} channels`);
  const pixels = new Uint8ClampedArray(size.width * size.height * channels);
  forEachPixel(map, frame, size, (pixel, spot) => {
    for (let channel = 0; channel < channels; channel++) {
      const value = interpolate(map, channel, spot) * (std[channel] ?? std[0]!) + (mean[channel] ?? mean[0]!);
      pixels[pixel * channels + (bgr ? channels - 1 - channel : channel)] = value / rescale;
    }
  });
  return pixels;
}

function setup(spec: ModelSpec): Promise<Predictor> {
  const { steps } = spec.description.config as ImageModelConfig;
  return serveImageModel(spec, ({ tensors: [tensor], frame }, _input, context) => {
    const map = readMap(tensor!, steps.layout);
    const { picture, input, content } = frame;
    const size = scaleToFit(picture, {
      width: (content.width * map.width) / input.width,
      height: (content.height * map.height) / input.height,
    });
    return writePng(paint(map, frame, size, steps), size, 'image', context);
  });
}

export const imageToImage: Task = { name: 'image-to-image', recognise, setup };
