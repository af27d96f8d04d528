import { join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { Random } from '../../common/random.js';
import { objectSchema, type PredictorSchema, type TensorSignature } from '../../common/schema.js';
import { OnnxSession, type Tensors } from '../engines/onnx/session.js';
import { decodeImage } from '../images/decode.js';
import { toImageTensor, valuesPerImage } from '../images/pixels.js';
import { PREPROCESSOR_FILE, type Preprocessing, readPreprocessing } from '../images/preprocessing.js';
import { imageInputOf } from '../images/signature.js';
import { asRecord } from '../inspect/side-files.js';
import { candidateLabels, correctClassifier } from '../vision/classifier-options.js';
import { CLASSIFICATION_OUTPUT, rankLabels, softmax } from './classification.js';
import { sigmoid } from './scores.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

type Config = { input: string; output: string; labels: string[]; multiLabel: boolean; steps: Preprocessing };

/** One picture is decoded while another runs. */
const CONCURRENCY = 2;
/** Wide enough for probabilities that were quantised. */
const SUM_TOLERANCE = 0.02;

const SCHEMA: PredictorSchema = {
  input: objectSchema(
    {
      image: {
        type: 'string',
        title: 'Image',
        description: 'A PNG, JPEG, WebP, GIF, TIFF or AVIF picture.',
        'x-meaning': 'image',
      },
    },
    ['image'],
  ),
  output: CLASSIFICATION_OUTPUT,
};

function scoresEach({ name, dtype, shape = [] }: TensorSignature, labels: string[]): boolean {
  const [, width, ...rest] = shape;
  const fits = typeof width === 'number' ? width === labels.length : name === 'logits';
  return dtype === 'float32' && fits && rest.every((size) => size === 1);
}

function recognise(clues: ModelClues): Recognition | undefined {
  const input = imageInputOf(clues.facts);
  if (!input) return undefined;
  for (const labels of candidateLabels(clues)) {
    const output = clues.facts.outputs?.find((candidate) => scoresEach(candidate, labels));
    if (!output) continue;
    const steps = readPreprocessing(input, clues.readJson(PREPROCESSOR_FILE));
    const { options, ...corrected } = correctClassifier(clues, { labels, steps });
    const config: Config = {
      ...corrected,
      input: input.name,
      output: output.name,
      multiLabel: asRecord(clues.readJson('config.json')).problem_type === 'multi_label_classification',
    };
    return { schema: SCHEMA, config, options };
  }
  return undefined;
}

function isDistribution(scores: Float32Array): boolean {
  const total = scores.reduce((sum, score) => sum + score, 0);
  return scores.every((score) => score >= 0) && Math.abs(total - 1) < SUM_TOLERANCE;
}

/** Whether the graph has a softmax of its own shows in its answers, however the exporter spelled it. */
function chooseActivation(
  samples: Float32Array[],
  { labels, multiLabel }: Config,
): (scores: Float32Array) => ArrayLike<number> {
  if (samples[0]?.length !== labels.length) {
    throw new TuneportError(
      'invalid_file',
      `The model gives ${samples[0]?.length} scores, but has ${labels.length} labels. Correct the labels and import it again.`,
    );
  }
  if (samples.every(isDistribution)) return (probabilities) => probabilities;
  return multiLabel ? (logits) => logits.map(sigmoid) : softmax;
}

async function setup({ folder, description, settings }: ModelSpec): Promise<Predictor> {
  const config = description.config as Config;
  const { input, output, labels, steps } = config;
  const feed = async (pixels: Uint8Array): Promise<Tensors> => ({
    [input]: await toImageTensor([pixels], steps),
  });
  const random = new Random(0);
  const black = new Uint8Array(valuesPerImage(steps));
  const noise = black.map(() => random.below(256));
  const session = await OnnxSession.open(join(folder, description.entry), {
    device: settings.device,
    warmUp: await feed(black),
  });
  const run = async (pixels: Uint8Array): Promise<Float32Array> =>
    (await session.run(await feed(pixels), [output]))[output]!.data as Float32Array;
  const activate = chooseActivation([await run(black), await run(noise)], config);
  return {
    device: session.device,
    concurrency: CONCURRENCY,
    async predict({ image }) {
      const pixels = await decodeImage(image as string, 'The image', steps);
      return rankLabels(labels, activate(await run(pixels)));
    },
    dispose: () => session.dispose(),
  };
}

export const imageClassification: Task = { name: 'image-classification', recognise, setup };
