import type { Tensor } from 'onnxruntime-node';
import type { Detection, TensorSignature } from '../../../common/schema.js';
import type { Size } from '../../images/preprocessing.js';
import type { Habits } from '../image-model.js';

export type Box = Detection['box'];

/** A box in the pixels of the model's input. */
export interface Candidate {
  box: Box;
  score: number;
  classIndex: number;
}

export interface DetectorClues {
  outputs: TensorSignature[];
  /** The input's size, when the graph fixes it. */
  size?: Size;
  /** The input's first dimension. */
  batch?: number | string;
  /** The length of each list of labels that the model carries. */
  labelCounts: number[];
  metadata: Record<string, string>;
}

export interface LayoutMatch {
  outputs: string[];
  /** Absent when the graph does not say. */
  classes?: number;
  /** Whether more than the bare shape speaks for it. Otherwise it is used only when the user asks. */
  sure: boolean;
  habits: Omit<Habits, 'size'>;
}

/** One way in which detectors write their boxes. */
export interface DetectorLayout {
  match(clues: DetectorClues): LayoutMatch | undefined;
  /** Every box whose score is above `threshold`. */
  decode(tensors: Tensor[], threshold: number, input: Size): Candidate[];
}

export function cellCount({ width, height }: Size, stride: number): number {
  return Math.ceil(width / stride) * Math.ceil(height / stride);
}
