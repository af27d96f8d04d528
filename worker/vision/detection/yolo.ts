import type { Tensor } from 'onnxruntime-node';
import type { TensorSignature } from '../../../common/schema.js';
import { type Box, type Candidate, cellCount, type DetectorClues, type DetectorLayout } from './layout.js';

const HABITS = { fit: 'letterbox', normalises: false } as const;
const STRIDE_SETS = [
  [8, 16, 32],
  [8, 16, 32, 64],
  [4, 8, 16, 32],
  [16, 32],
];
const END_TO_END_WIDTH = 6;

/** Older exports also give the raw output of each level, with five axes. */
function mainOutput({ outputs: [first, ...others] }: DetectorClues): TensorSignature | undefined {
  return first?.dtype === 'float32' && others.every(({ shape }) => shape?.length === 5) ? first : undefined;
}

interface Grid {
  /** Which axis runs over a box's numbers. The other runs over the boxes. */
  featureAxis: 1 | 2;
  /** The numbers before the class scores: centre and size, and in YOLOv5 how likely any object is. */
  leading: 4 | 5;
  boxesPerCell: number;
}

function decodeGrid({ dims, data }: Tensor, threshold: number, { featureAxis, leading }: Grid): Candidate[] {
  const values = data as Float32Array;
  const [features, count] = [dims[featureAxis]!, dims[3 - featureAxis]!];
  const [featureStride, boxStride] = featureAxis === 1 ? [count, 1] : [1, features];
  const candidates: Candidate[] = [];
  for (let index = 0; index < count; index++) {
    const at = (feature: number): number => values[index * boxStride + feature * featureStride]!;
    let best: number = leading;
    for (let feature = leading + 1; feature < features; feature++) if (at(feature) > at(best)) best = feature;
    const score = at(best) * (leading === 5 ? at(4) : 1);
    if (!(score > threshold)) continue;
    const box: Box = [at(0) - at(2) / 2, at(1) - at(3) / 2, at(0) + at(2) / 2, at(1) + at(3) / 2];
    candidates.push({ box, score, classIndex: best - leading });
  }
  return candidates;
}

function gridLayout(grid: Grid): DetectorLayout {
  return {
    match(clues) {
      const output = mainOutput(clues);
      if (output?.shape?.length !== 3) return undefined;
      const [features, count] = [output.shape[grid.featureAxis], output.shape[3 - grid.featureAxis]];
      const classes = typeof features === 'number' ? features - grid.leading : undefined;
      if (classes !== undefined && classes < 1) return undefined;
      const { size, labelCounts, metadata } = clues;
      const countOf = (strides: number[]): number | undefined =>
        size && strides.reduce((sum, stride) => sum + grid.boxesPerCell * cellCount(size, stride), 0);
      const sure =
        size && typeof count === 'number'
          ? STRIDE_SETS.some((strides) => countOf(strides) === count)
          : classes === undefined
            ? metadata.task === 'detect' && typeof count === 'string'
            : labelCounts.includes(classes);
      return { outputs: [output.name], classes, sure, habits: HABITS };
    },
    decode: ([tensor], threshold) => decodeGrid(tensor!, threshold, grid),
  };
}

/** [1, boxes, 5 + classes] */
export const yoloV5 = gridLayout({ featureAxis: 2, leading: 5, boxesPerCell: 3 });

/** [1, 4 + classes, boxes], which later versions kept. */
export const yoloV8 = gridLayout({ featureAxis: 1, leading: 4, boxesPerCell: 1 });

/** [n, 6] or [1, n, 6]: left, top, right, bottom, score and class. */
export const endToEnd: DetectorLayout = {
  match(clues) {
    const output = mainOutput(clues);
    const shape = output?.shape ?? [];
    if (!output || shape.length < 2 || shape.length > 3 || shape.at(-1) !== END_TO_END_WIDTH)
      return undefined;
    // A row for each picture is six scores, not a box.
    const hasBoxAxis = shape.length === 3 || (shape[0] !== 1 && shape[0] !== clues.batch);
    const sure = hasBoxAxis && (clues.labelCounts.length > 0 || shape.at(-2) === 300);
    return { outputs: [output.name], sure, habits: HABITS };
  },
  decode([tensor], threshold) {
    const values = tensor!.data as Float32Array;
    const candidates: Candidate[] = [];
    for (let start = 0; start < values.length; start += END_TO_END_WIDTH) {
      const score = values[start + 4]!;
      if (!(score > threshold)) continue;
      const box = [...values.subarray(start, start + 4)] as Box;
      candidates.push({ box, score, classIndex: Math.round(values[start + 5]!) });
    }
    return candidates;
  },
};
