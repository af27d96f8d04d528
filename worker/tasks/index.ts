import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { UNWATCHED } from '../work-context.js';
import type { HostContext, Predictor, Task } from './task.js';

/**
 * The first task that recognises a model gets it, so the most particular come first. Each is imported when it is
 * needed, so that a worker starts with only its own.
 */
const TASKS: Record<string, () => Promise<Task>> = {
  custom: async () => (await import('./custom.js')).custom,
  cog: async () => (await import('./cog.js')).cog,
  'speech-to-text': async () => (await import('./speech-to-text.js')).speechToText,
  'text-to-speech': async () => (await import('./text-to-speech.js')).textToSpeech,
  'object-detection': async () => (await import('./object-detection.js')).objectDetection,
  'image-classification': async () => (await import('./image-classification.js')).imageClassification,
  'depth-estimation': async () => (await import('./depth-estimation.js')).depthEstimation,
  'image-segmentation': async () => (await import('./image-segmentation.js')).imageSegmentation,
  'image-to-image': async () => (await import('./image-to-image.js')).imageToImage,
  'text-classification': async () => (await import('./text-classification.js')).textClassification,
  reranking: async () => (await import('./reranking.js')).reranking,
  'text-embedding': async () => (await import('./text-embedding.js')).textEmbedding,
  'text-generation': async () => (await import('./text-generation.js')).textGeneration,
  tabular: async () => (await import('./tabular.js')).tabular,
  tensors: async () => (await import('./tensors.js')).tensors,
};

export function allTasks(): Promise<Task[]> {
  return Promise.all(Object.values(TASKS).map((load) => load()));
}

export async function setupPredictor(spec: ModelSpec, context: HostContext = UNWATCHED): Promise<Predictor> {
  const load = TASKS[spec.description.task];
  if (!load)
    throw new TuneportError('unsupported', `This release has no task named ${spec.description.task}.`);
  return (await load()).setup(spec, context);
}
