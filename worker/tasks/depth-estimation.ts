import type { ModelSpec } from '../../common/models.js';
import { objectSchema } from '../../common/schema.js';
import { imageInputOf } from '../images/signature.js';
import { isCalled } from '../vision/clues.js';
import { describeImageTask, type ImageModelConfig, serveImageModel } from '../vision/image-model.js';
import { mapAxes, planeOf, readMap, toGreys, writePng } from '../vision/maps.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

const NAMES = /depth(?!wise|_?to_?space)|disparity|midas/i;
/** A multiple of 14, 16 and 32, the patch sizes and strides of the common depth models. */
const USUAL_SIDE = 448;

const OUTPUT = objectSchema(
  {
    depth: {
      type: 'string',
      description:
        "Brighter where the model's value is larger: nearer for relative depth, farther for metric.",
      'x-meaning': 'depth-map',
    },
    minimum: { type: 'number', description: 'The value that black stands for.' },
    maximum: { type: 'number', description: 'The value that white stands for.' },
  },
  ['depth', 'minimum', 'maximum'],
);

function recognise(clues: ModelClues): Recognition | undefined {
  const input = imageInputOf(clues.facts);
  if (!input) return undefined;
  const planes = (clues.facts.outputs ?? []).filter((output) => {
    const channels = mapAxes(output, input)?.channels;
    return output.dtype === 'float32' && (channels === 1 || typeof channels === 'string');
  });
  const output = planes.find(({ name }) => NAMES.test(name)) ?? planes[0];
  if (!output || !(clues.chosen ?? isCalled(NAMES, clues, output.name))) return undefined;
  return describeImageTask(clues, input, {
    habits: { size: { width: USUAL_SIDE, height: USUAL_SIDE }, fit: 'stretch', normalises: true },
    outputs: [output.name],
    output: OUTPUT,
  });
}

function setup(spec: ModelSpec): Promise<Predictor> {
  const { steps } = spec.description.config as ImageModelConfig;
  return serveImageModel(spec, async ({ tensors: [tensor], frame }, _input, context) => {
    const { values, minimum, maximum } = planeOf(readMap(tensor!, steps.layout), frame);
    const greys = toGreys(values, (value) => (value - minimum) / (maximum - minimum || 1));
    return { depth: await writePng(greys, frame.picture, 'depth', context), minimum, maximum };
  });
}

export const depthEstimation: Task = { name: 'depth-estimation', recognise, setup };
