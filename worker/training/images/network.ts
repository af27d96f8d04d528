import { toImageTensor, valuesPerImage } from '../../images/pixels.js';
import type { Preprocessing } from '../../images/preprocessing.js';
import type { Trainable } from '../autodiff/training-step.js';
import type { Graph, Value } from '../graph/graph.js';
import { fromRuntime, type TensorData } from '../graph/tensor.js';
import type { RecipeContext } from '../recipe.js';

export type ImageContext = RecipeContext<'labelled-images'>;

/** A classifier as it will be served, and which of its weights learn. */
export interface Network {
  graph: Graph;
  input: Value;
  logits: Value;
  steps: Preprocessing;
  trainable: Trainable[];
  /** Whether it normalises by each batch's own statistics while it trains. */
  learnsStatistics?: boolean;
}

/** How many rows a graph is probed with. More than one, or the axis would be taken for a broadcast one. */
export const SAMPLE_ROWS = 2;

export async function imageBatch(images: Uint8Array[], steps: Preprocessing): Promise<TensorData> {
  return fromRuntime(await toImageTensor(images, steps));
}

export function blankBatch(steps: Preprocessing): Promise<TensorData> {
  return imageBatch(Array<Uint8Array>(SAMPLE_ROWS).fill(new Uint8Array(valuesPerImage(steps))), steps);
}
