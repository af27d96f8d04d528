import type { Random } from '../../common/random.js';
import type { Preprocessing } from './preprocessing.js';

/** Mirroring is never a default: it changes the class of letters, arrows and turned pages. */
export const AUGMENTATIONS = ['none', 'light', 'mirror'] as const;
export type Augmentation = (typeof AUGMENTATIONS)[number];

const MAX_SHIFT_SHARE = 1 / 16;
const MAX_GAIN = 0.1;

/** Where each of `length` positions reads from after a random shift. The edge repeats. */
function shiftedPositions(length: number, random: Random): number[] {
  const reach = Math.max(1, Math.floor(length * MAX_SHIFT_SHARE));
  const shift = random.below(2 * reach + 1) - reach;
  const positions: number[] = [];
  for (let at = 0; at < length; at++) positions.push(Math.min(length - 1, Math.max(0, at + shift)));
  return positions;
}

/** A decoded picture moved and brightened or dimmed a little, and with `mirror` flipped half of the time. */
export function augment(
  pixels: Uint8Array,
  { width, height, channels }: Pick<Preprocessing, 'width' | 'height' | 'channels'>,
  augmentation: Augmentation,
  random: Random,
): Uint8Array {
  if (augmentation === 'none') return pixels;
  const rows = shiftedPositions(height, random);
  const columns = shiftedPositions(width, random);
  if (augmentation === 'mirror' && random.below(2) === 1) columns.reverse();
  const gain = 1 + MAX_GAIN * (2 * random.uniform() - 1);
  const result = new Uint8ClampedArray(pixels.length);
  let to = 0;
  for (const row of rows) {
    for (const column of columns) {
      const from = (row * width + column) * channels;
      for (let channel = 0; channel < channels; channel++) result[to++] = pixels[from + channel]! * gain;
    }
  }
  return new Uint8Array(result.buffer);
}
