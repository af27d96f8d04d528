// Outputs that have a value for each place in the picture: class scores, mattes, depths and colours.
import { join } from 'node:path';
import type { Tensor } from 'onnxruntime-node';
import { TuneportError } from '../../common/errors.js';
import type { TensorSignature } from '../../common/schema.js';
import type { Size } from '../images/preprocessing.js';
import type { ImageInput } from '../images/signature.js';
import type { PredictContext } from '../tasks/task.js';
import type { Frame } from './framing.js';

type Layout = ImageInput['layout'];
type Axes<Dimension> = Record<'channels' | 'height' | 'width', Dimension | 1>;

/** A map is laid out as the input is. One with three axes has a single channel. */
function axesOf<Dimension>(shape: readonly Dimension[], layout: Layout): Axes<Dimension> | undefined {
  const [, first, second, third] = shape as [Dimension, Dimension, Dimension, Dimension];
  if (shape.length === 3) return { channels: 1, height: first, width: second };
  if (shape.length !== 4) return undefined;
  return layout === 'NCHW'
    ? { channels: first, height: second, width: third }
    : { channels: third, height: first, width: second };
}

/** Undefined unless the output may be a map: one with sides over 1, in the proportions of the input. */
export function mapAxes(
  { shape = [] }: TensorSignature,
  input: ImageInput,
): Axes<string | number> | undefined {
  const axes = axesOf(shape, input.layout);
  if (!axes || axes.width === 1 || axes.height === 1) return undefined;
  if (!input.size || typeof axes.width !== 'number' || typeof axes.height !== 'number') return axes;
  const skew = axes.width / input.size.width / (axes.height / input.size.height);
  return skew > 0.8 && skew < 1.25 ? axes : undefined;
}

export interface ValueMap extends Size {
  channels: number;
  /** `cell` counts row by row. */
  at(channel: number, cell: number): number;
}

export function readMap({ dims, data }: Tensor, layout: Layout): ValueMap {
  const axes = axesOf(dims, layout);
  if (!axes) throw wrongMap(`the shape [${dims.join(', ')}]`);
  const [channelStride, cellStride] = layout === 'NCHW' ? [axes.width * axes.height, 1] : [1, axes.channels];
  const values = data instanceof BigInt64Array ? Float32Array.from(data, Number) : (data as Float32Array);
  return { ...axes, at: (channel, cell) => values[channel * channelStride + cell * cellStride]! };
}

export function wrongMap(what: string): TuneportError {
  return new TuneportError(
    'invalid_file',
    `The model's output has ${what}, which does not fit its task. Correct the task or its labels.`,
  );
}

/** The four cells of a map around a point, and how far right and down between them the point lies. */
export type Spot = Record<'topLeft' | 'topRight' | 'bottomLeft' | 'bottomRight' | 'across' | 'down', number>;

/** For each of `count` pixels, the cells before and after its centre. Cells that lie in a bar are never read. */
function neighbours(count: number, start: number, length: number, cellsPerPixel: number) {
  const first = Math.floor(start * cellsPerPixel);
  const last = Math.ceil((start + length) * cellsPerPixel - 1e-6) - 1;
  return Array.from({ length: count }, (_, pixel) => {
    const centre = (start + ((pixel + 0.5) * length) / count) * cellsPerPixel - 0.5;
    const place = Math.min(last, Math.max(first, centre));
    return { before: Math.floor(place), after: Math.ceil(place), share: place % 1 };
  });
}

/** Visits each pixel of the picture, drawn at `size`, with its place in the map. The spot is reused. */
export function forEachPixel(
  map: Size,
  { input, content }: Frame,
  size: Size,
  visit: (pixel: number, spot: Spot) => void,
): void {
  const columns = neighbours(size.width, content.left, content.width, map.width / input.width);
  const rows = neighbours(size.height, content.top, content.height, map.height / input.height);
  const spot: Spot = { topLeft: 0, topRight: 0, bottomLeft: 0, bottomRight: 0, across: 0, down: 0 };
  let pixel = 0;
  for (const row of rows) {
    spot.down = row.share;
    for (const column of columns) {
      spot.topLeft = row.before * map.width + column.before;
      spot.topRight = row.before * map.width + column.after;
      spot.bottomLeft = row.after * map.width + column.before;
      spot.bottomRight = row.after * map.width + column.after;
      spot.across = column.share;
      visit(pixel++, spot);
    }
  }
}

export function interpolate(map: ValueMap, channel: number, spot: Spot): number {
  const { across, down } = spot;
  const top = map.at(channel, spot.topLeft) * (1 - across) + map.at(channel, spot.topRight) * across;
  const bottom = map.at(channel, spot.bottomLeft) * (1 - across) + map.at(channel, spot.bottomRight) * across;
  return top * (1 - down) + bottom * down;
}

/** A map of one channel at the size of the picture, with the range of its finite values. */
export function planeOf(
  map: ValueMap,
  frame: Frame,
): { values: Float32Array; minimum: number; maximum: number } {
  if (map.channels !== 1) throw wrongMap(`${map.channels} channels`);
  const values = new Float32Array(frame.picture.width * frame.picture.height);
  let [minimum, maximum] = [Infinity, -Infinity];
  forEachPixel(map, frame, frame.picture, (pixel, spot) => {
    const value = (values[pixel] = interpolate(map, 0, spot));
    if (!Number.isFinite(value)) return;
    minimum = Math.min(minimum, value);
    maximum = Math.max(maximum, value);
  });
  if (minimum > maximum) throw wrongMap('no finite value');
  return { values, minimum, maximum };
}

/** Writes grey or colour pixels as an output file, and returns its path. */
export async function writePng(
  pixels: Uint8ClampedArray,
  { width, height }: Size,
  name: string,
  { folder, signal }: PredictContext,
): Promise<string> {
  signal.throwIfAborted();
  const { default: sharp } = await import('sharp');
  const channels = (pixels.length / (width * height)) as 1 | 3;
  const path = join(folder!, `${name}.png`);
  await sharp(pixels, { raw: { width, height, channels }, limitInputPixels: false })
    .toColourspace(channels === 1 ? 'b-w' : 'srgb')
    .png()
    .toFile(path);
  return path;
}

/** `brightness` gives each value a grey from 0 to 1. */
export function toGreys(values: ArrayLike<number>, brightness: (value: number) => number): Uint8ClampedArray {
  const greys = new Uint8ClampedArray(values.length);
  for (let pixel = 0; pixel < values.length; pixel++) greys[pixel] = 255 * brightness(values[pixel]!);
  return greys;
}
