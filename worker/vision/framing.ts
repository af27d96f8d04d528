// Fitting a whole picture into a model's input, so that what the model finds can be put back on the picture.
import { TuneportError } from '../../common/errors.js';
import { decodeImage, measureImage } from '../images/decode.js';
import type { Preprocessing, Size } from '../images/preprocessing.js';
import type { ResizeMode } from './image-options.js';

export type Fit = Exclude<ResizeMode, 'crop'>;

export interface Frame {
  /** The upright picture. */
  picture: Size;
  input: Size;
  /** The part of the input that the picture fills. */
  content: Size & { left: number; top: number };
}

/** The grey that YOLO models are trained with. */
const BAR_VALUE = 114;
/** Networks that halve a picture several times need sides that can be halved as often. */
const SIDE_MULTIPLE = 32;
const MAX_ORIGINAL_PIXELS = 2048 * 2048;

function frameOf(picture: Size, { width, height }: Size, fit: Fit): Frame {
  if (fit === 'original') {
    const padded = (side: number): number => Math.ceil(side / SIDE_MULTIPLE) * SIDE_MULTIPLE;
    const input = { width: padded(picture.width), height: padded(picture.height) };
    return { picture, input, content: { ...picture, left: 0, top: 0 } };
  }
  const input = { width, height };
  const size = fit === 'stretch' ? input : scaleToFit(picture, input);
  return {
    picture,
    input,
    content: { ...size, left: (width - size.width) >> 1, top: (height - size.height) >> 1 },
  };
}

/** The largest size with the proportions of `size` that fits in `box`. */
export function scaleToFit(size: Size, box: Size): Size {
  const scale = Math.min(box.width / size.width, box.height / size.height);
  const scaled = (side: number): number => Math.max(1, Math.round(side * scale));
  return { width: scaled(size.width), height: scaled(size.height) };
}

function addBars(pixels: Uint8Array, { input, content }: Frame, channels: number): Uint8Array {
  const framed = new Uint8Array(input.width * input.height * channels).fill(BAR_VALUE);
  const length = content.width * channels;
  for (let row = 0; row < content.height; row++) {
    const start = ((content.top + row) * input.width + content.left) * channels;
    framed.set(pixels.subarray(row * length, (row + 1) * length), start);
  }
  return framed;
}

/** Repeats the last column and row: a grey bar would bleed into the edge of a filtered picture. */
function extendEdges(pixels: Uint8Array, { input, content }: Frame, channels: number): Uint8Array {
  const framed = new Uint8Array(input.width * input.height * channels);
  const [length, stride] = [content.width * channels, input.width * channels];
  for (let row = 0; row < input.height; row++) {
    const from = Math.min(row, content.height - 1) * length;
    framed.set(pixels.subarray(from, from + length), row * stride);
    for (let at = row * stride + length; at < (row + 1) * stride; at++) framed[at] = framed[at - channels]!;
  }
  return framed;
}

export async function framePicture(
  path: string,
  steps: Preprocessing,
  fit: Fit,
): Promise<{ frame: Frame; pixels: Uint8Array }> {
  const { width, height } = await measureImage(path, 'The image');
  if (fit === 'original' && width * height > MAX_ORIGINAL_PIXELS) {
    throw new TuneportError(
      'too_large',
      `The image is ${width} by ${height}, and this model works on every pixel. Make it 4 million pixels or fewer.`,
    );
  }
  const frame = frameOf({ width, height }, steps, fit);
  const size = { width: frame.content.width, height: frame.content.height };
  const pixels = await decodeImage(path, 'The image', { ...steps, ...size, resize: size });
  return { frame, pixels: (fit === 'original' ? extendEdges : addBars)(pixels, frame, steps.channels) };
}
