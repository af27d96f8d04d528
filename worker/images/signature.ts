import type { ModelFacts } from '../../common/models.js';

/** The input of a graph that takes one batch of pictures. */
export interface ImageInput {
  name: string;
  layout: 'NCHW' | 'NHWC';
  channels: 1 | 3;
  /** Absent when the graph takes any size. */
  size?: { width: number; height: number };
}

function channelCount(dimension: number | string | undefined): 1 | 3 | undefined {
  return dimension === 1 || dimension === 3 ? dimension : undefined;
}

function fixedSize([height, width]: (number | string)[]): ImageInput['size'] {
  return typeof height === 'number' && typeof width === 'number' ? { width, height } : undefined;
}

/** Undefined unless the graph's only input is a float32 batch of grey or colour pictures that may be one. */
export function imageInputOf({ inputs = [] }: ModelFacts): ImageInput | undefined {
  const [input] = inputs;
  if (inputs.length !== 1 || input?.dtype !== 'float32' || input.shape?.length !== 4) return undefined;
  const { name, shape } = input;
  if (typeof shape[0] === 'number' && shape[0] !== 1) return undefined;
  // Hugging Face's exporter leaves even the number of channels open.
  const first = name === 'pixel_values' && typeof shape[1] === 'string' ? 3 : channelCount(shape[1]);
  if (first) return { name, layout: 'NCHW', channels: first, size: fixedSize(shape.slice(2)) };
  const last = channelCount(shape[3]);
  return last && { name, layout: 'NHWC', channels: last, size: fixedSize(shape.slice(1, 3)) };
}
