import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { imageClassification } from './image-classification.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';
import { tensors } from './tensors.js';
import { textClassification } from './text-classification.js';
import { textEmbedding } from './text-embedding.js';
import { textGeneration } from './text-generation.js';

/** The first task that recognises a model gets it, so the most particular come first. */
const TASKS: Task[] = [imageClassification, textClassification, textEmbedding, textGeneration, tensors];

export function recogniseTask(clues: ModelClues): Recognition & { task: string } {
  for (const task of TASKS) {
    const recognition = task.recognise(clues);
    if (recognition) return { ...recognition, task: task.name };
  }
  throw new TuneportError('unsupported', 'No task of this release can run this model.');
}

export function setupPredictor(spec: ModelSpec): Promise<Predictor> {
  const task = TASKS.find(({ name }) => name === spec.description.task);
  if (!task)
    throw new TuneportError('unsupported', `This release has no task named ${spec.description.task}.`);
  return task.setup(spec);
}
