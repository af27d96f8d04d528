import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { depthEstimation } from './depth-estimation.js';
import { UNWATCHED } from '../work-context.js';
import { cog } from './cog.js';
import { custom } from './custom.js';
import { imageClassification } from './image-classification.js';
import { imageSegmentation } from './image-segmentation.js';
import { imageToImage } from './image-to-image.js';
import { objectDetection } from './object-detection.js';
import { reranking } from './reranking.js';
import { speechToText } from './speech-to-text.js';
import { tabular } from './tabular.js';
import type { HostContext, Predictor, Task } from './task.js';
import { tensors } from './tensors.js';
import { textClassification } from './text-classification.js';
import { textEmbedding } from './text-embedding.js';
import { textGeneration } from './text-generation.js';
import { textToSpeech } from './text-to-speech.js';

/** The first task that recognises a model gets it, so the most particular come first. */
export const TASKS: Task[] = [
  custom,
  cog,
  speechToText,
  textToSpeech,
  objectDetection,
  imageClassification,
  depthEstimation,
  imageSegmentation,
  imageToImage,
  textClassification,
  reranking,
  textEmbedding,
  textGeneration,
  tabular,
  tensors,
];

export function setupPredictor(spec: ModelSpec, context: HostContext = UNWATCHED): Promise<Predictor> {
  const task = TASKS.find(({ name }) => name === spec.description.task);
  if (!task)
    throw new TuneportError('unsupported', `This release has no task named ${spec.description.task}.`);
  return task.setup(spec, context);
}
