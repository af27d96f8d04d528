import { resolve } from 'node:path';
import type { TrainingRequest } from '../../common/trainings.js';
import type { Home } from '../store/home.js';
import { folderOf } from './data-copy.js';
import type { TrainingRecord } from './records.js';

/** The request that trains the same again, on the training's own copy of its data. */
export function requestOf(home: Home, { training, setup }: TrainingRecord): TrainingRequest {
  const folder = folderOf(home, training.id);
  return {
    data: resolve(folder, setup.data.path),
    dataOptions: setup.data.options,
    validation: setup.validation && resolve(folder, setup.validation.path),
    base: training.model,
    recipe: setup.recipe,
    input: setup.input,
  };
}
