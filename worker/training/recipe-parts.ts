// Small pieces of the schemas and estimates of the recipes that tune ONNX models.
import type { DataReport } from '../../common/datasets.js';
import type { Schema } from '../../common/schema.js';

export function shareField(title: string, description: string, initial: number): Schema {
  return {
    type: 'number',
    minimum: 0,
    maximum: 0.5,
    default: initial,
    title,
    description,
    'x-advanced': true,
  };
}

/** The number of passes that shows the model about this many rows, within limits. */
export function epochsFor({ rows }: DataReport, rowsToSee: number, [least, most]: [number, number]): number {
  return Math.max(least, Math.min(most, Math.round(rowsToSee / rows)));
}

/** Node and ONNX Runtime themselves. */
export const RUNTIME_BYTES = 300e6;
/** Weights, two moments, and gradients on both sides of the binding with the last step's not yet collected. */
export const BYTES_PER_PARAMETER = 7 * 4;
