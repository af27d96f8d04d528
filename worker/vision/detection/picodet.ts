import type { Tensor } from 'onnxruntime-node';
import { softmax } from '../../tasks/classification.js';
import { type Box, type Candidate, cellCount, type DetectorLayout } from './layout.js';

const strideOf = (level: number): number => 8 << level;
const MIN_LEVELS = 3;

/** Each side is a distribution over whole numbers of cells from the centre of the cell. */
function boxOf(sides: Tensor, cell: number, columns: number, stride: number): Box {
  const bins = sides.dims[2]! / 4;
  const reach = (side: number): number => {
    const start = (cell * 4 + side) * bins;
    const shares = softmax((sides.data as Float32Array).subarray(start, start + bins));
    return stride * shares.reduce((sum, share, bin) => sum + share * bin, 0);
  };
  const x = ((cell % columns) + 0.5) * stride;
  const y = (Math.floor(cell / columns) + 0.5) * stride;
  return [x - reach(0), y - reach(1), x + reach(2), y + reach(3)];
}

/** Two outputs for each stride: scores [1, cells, classes], then sides [1, cells, 4 × bins]. */
export const picoDet: DetectorLayout = {
  match({ outputs, size, metadata }) {
    const count = outputs.length / 2;
    if (!size || !Number.isInteger(count) || count < MIN_LEVELS) return undefined;
    const levels = Array.from({ length: count }, (_, level) =>
      outputs.filter(
        ({ dtype, shape }) =>
          dtype === 'float32' && shape?.length === 3 && shape[1] === cellCount(size, strideOf(level)),
      ),
    );
    const classes = levels[0]?.[0]?.shape?.[2];
    const fits = levels.every(([scores, sides]) => {
      const width = Number(sides?.shape?.[2]);
      return scores?.shape?.[2] === classes && width > 4 && width % 4 === 0;
    });
    if (!fits || typeof classes !== 'number') return undefined;
    // The exports that keep their labels under this key are published with code that feeds OpenCV's order.
    const habits = { fit: 'stretch', normalises: true, bgr: 'character' in metadata } as const;
    return { outputs: levels.flat().map(({ name }) => name), classes, sure: true, habits };
  },
  decode(tensors, threshold, input) {
    const candidates: Candidate[] = [];
    for (let level = 0; level < tensors.length / 2; level++) {
      const [scores, sides] = tensors.slice(2 * level) as [Tensor, Tensor];
      const [classes, stride] = [scores.dims[2]!, strideOf(level)];
      (scores.data as Float32Array).forEach((score, index) => {
        if (!(score > threshold)) return;
        const box = boxOf(sides, Math.floor(index / classes), Math.ceil(input.width / stride), stride);
        candidates.push({ box, score, classIndex: index % classes });
      });
    }
    return candidates;
  },
};
