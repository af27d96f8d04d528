import type { Sharp } from 'sharp';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { Preprocessing, Size } from './preprocessing.js';

/** A file's path, or its bytes. */
export type ImageSource = string | Buffer;

export const MAX_PIXELS = 120_000_000;

/** By Pillow's number for each filter. */
const KERNELS = ['nearest', 'lanczos3', 'linear', 'cubic'] as const;

let loading: Promise<typeof import('sharp').default> | undefined;

async function loadSharp(): Promise<typeof import('sharp').default> {
  const { default: sharp } = await import('sharp');
  // Each picture is read once, and the worker's cores belong to the engine.
  sharp.cache(false);
  sharp.concurrency(1);
  return sharp;
}

function explain(error: unknown, name: string): TuneportError {
  const reason = messageOf(error).trim().split('\n')[0] ?? '';
  if (reason.includes('pixel limit')) {
    return new TuneportError(
      'too_large',
      `${name} has over ${MAX_PIXELS / 1e6} million pixels. Make it smaller.`,
    );
  }
  const problem = /unsupported image format|is empty/.test(reason)
    ? 'is not a picture in a known format'
    : `is damaged or cannot be read (${reason})`;
  return new TuneportError('invalid_input', `${name} ${problem}. Save it again as PNG, JPEG or WebP.`);
}

async function withImage<Result>(
  source: ImageSource,
  name: string,
  read: (image: Sharp) => Promise<Result>,
): Promise<Result> {
  const sharp = await (loading ??= loadSharp());
  try {
    // Cameras write files with harmless warnings, on which sharp stops by default.
    return await read(sharp(source, { autoOrient: true, failOn: 'error', limitInputPixels: MAX_PIXELS }));
  } catch (error) {
    throw explain(error, name);
  }
}

/** The upright size of a picture, from its header. `name` is what an error calls it. */
export function measureImage(source: ImageSource, name: string): Promise<Size & { grey: boolean }> {
  return withImage(source, name, async (image) => {
    const { autoOrient, channels } = await image.metadata();
    return { ...autoOrient, grey: channels <= 2 };
  });
}

/** The picture upright, on white, resized and cropped: a byte for each channel of each pixel, row by row. */
export function decodeImage(source: ImageSource, name: string, steps: Preprocessing): Promise<Uint8Array> {
  const { width, height, resize } = steps;
  const keepsAspect = 'shortestEdge' in resize;
  const box = {
    width: Math.max(width, keepsAspect ? resize.shortestEdge : resize.width),
    height: Math.max(height, keepsAspect ? resize.shortestEdge : resize.height),
  };
  return withImage(source, name, (image) =>
    image
      .flatten({ background: 'white' })
      .resize({ ...box, fit: keepsAspect ? 'cover' : 'fill', kernel: KERNELS[steps.resample] ?? 'linear' })
      .extract({ left: (box.width - width) >> 1, top: (box.height - height) >> 1, width, height })
      .toColourspace(steps.channels === 1 ? 'b-w' : 'srgb')
      .raw()
      .toBuffer(),
  );
}

const THUMBNAIL_PIXELS = 128;

/** A small upright copy, as a data URL. */
export function thumbnailOf(path: string): Promise<string> {
  return withImage(path, path, async (image) => {
    const small = image.resize(THUMBNAIL_PIXELS, THUMBNAIL_PIXELS, {
      fit: 'inside',
      withoutEnlargement: true,
    });
    const bytes = await small.flatten({ background: 'white' }).jpeg({ quality: 85 }).toBuffer();
    return `data:image/jpeg;base64,${bytes.toString('base64')}`;
  });
}
