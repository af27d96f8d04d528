// What the tasks that look at a whole picture share: how it is prepared, and how the model is run on it.
import { join } from 'node:path';
import type { Tensor } from 'onnxruntime-node';
import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type Schema } from '../../common/schema.js';
import { OnnxSession } from '../engines/onnx/session.js';
import { toImageTensor, valuesPerImage } from '../images/pixels.js';
import {
  PREPROCESSOR_FILE,
  type Preprocessing,
  readPreprocessing,
  type Size,
} from '../images/preprocessing.js';
import type { ImageInput } from '../images/signature.js';
import type { ModelClues, PredictContext, Predictor, Recognition } from '../tasks/task.js';
import { type Fit, type Frame, framePicture } from './framing.js';
import { colourFields, correctColours, resizeField } from './image-options.js';

export type ImageModelConfig = { input: string; outputs: string[]; steps: Preprocessing; fit: Fit };

/** How models of a kind are usually fed. It applies where neither the graph nor a file says. */
export interface Habits {
  size: Size;
  fit: Fit;
  /** Whether ImageNet's mean and deviation apply. */
  normalises: boolean;
  bgr?: boolean;
}

export interface ImageTaskParts {
  habits: Habits;
  /** The outputs of the graph that the task reads. */
  outputs: string[];
  /** Beside the image. */
  inputs?: Record<string, Schema>;
  output: Schema;
  config?: Recognition['config'];
  options?: Record<string, Schema>;
}

const IMAGE: Schema = {
  type: 'string',
  title: 'Image',
  description: 'A PNG, JPEG, WebP, GIF, TIFF or AVIF picture.',
  'x-meaning': 'image',
};
const SIDE: Schema = { type: 'integer', minimum: 16, maximum: 4096 };
/** One picture is decoded while another runs. */
const CONCURRENCY = 2;

function sizeFields({ width, height }: Size): Record<string, Schema> {
  return {
    width: { ...SIDE, title: 'Input width', default: width },
    height: { ...SIDE, title: 'Input height', default: height },
  };
}

export function describeImageTask(clues: ModelClues, input: ImageInput, parts: ImageTaskParts): Recognition {
  const { habits, outputs } = parts;
  const usual = {
    size: habits.size,
    do_normalize: habits.normalises && input.channels === 3,
    do_flip_channel_order: habits.bgr,
  };
  const found = readPreprocessing(input, clues.readJson(PREPROCESSOR_FILE) ?? usual);
  const fits: Fit[] = input.size ? ['stretch', 'letterbox'] : ['stretch', 'letterbox', 'original'];
  const fit = fits.includes(habits.fit) ? habits.fit : 'stretch';
  const chosen = clues.chosen ?? {};
  const size = { width: Number(chosen.width ?? found.width), height: Number(chosen.height ?? found.height) };
  const config: ImageModelConfig = {
    input: input.name,
    outputs,
    steps: { ...correctColours(found, chosen), ...size, resize: size },
    fit: (chosen.resize as Fit | undefined) ?? fit,
  };
  return {
    schema: { input: objectSchema({ image: IMAGE, ...parts.inputs }, ['image']), output: parts.output },
    config: { ...config, ...parts.config },
    options: objectSchema({
      ...parts.options,
      resize: resizeField(fits, fit),
      ...(!input.size && sizeFields(found)),
      ...colourFields(found),
    }),
  };
}

/** What a model gave for one picture. `tensors` are in the order of `outputs`. */
export interface Sight {
  tensors: Tensor[];
  frame: Frame;
}

/** A predictor that runs the model on the `image` input, and has `answer` turn that into the output. */
export async function serveImageModel(
  { folder, description, settings }: ModelSpec,
  answer: (sight: Sight, input: Record<string, unknown>, context: PredictContext) => unknown,
): Promise<Predictor> {
  const { input: name, outputs, steps, fit } = description.config as ImageModelConfig;
  const session = await OnnxSession.open(join(folder, description.entry), {
    device: settings.device,
    warmUp: { [name]: await toImageTensor([new Uint8Array(valuesPerImage(steps))], steps) },
  });
  return {
    device: session.device,
    concurrency: CONCURRENCY,
    async predict(input, context) {
      const { frame, pixels } = await framePicture(input.image as string, steps, fit);
      const feed = await toImageTensor([pixels], { ...steps, ...frame.input });
      context.signal.throwIfAborted();
      const results = await session.run({ [name]: feed }, outputs);
      return answer({ tensors: outputs.map((output) => results[output]!), frame }, input, context);
    },
    dispose: () => session.dispose(),
  };
}
