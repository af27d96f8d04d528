import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './server.js';
import sharp, { type Sharp } from 'sharp';
import type { ModelSpec } from '../../common/models.js';
import type { Classification } from '../../common/schema.js';
import { setupPredictor } from '../../worker/tasks/index.js';
import { quietContext } from './data-files.js';

/** A picture in which `paint` gives the channels of each pixel. */
export function picture(width: number, height: number, paint: (x: number, y: number) => number[]): Sharp {
  const pixels = Array.from({ length: width * height }, (_, at) => paint(at % width, Math.floor(at / width)));
  const channels = pixels[0]!.length as 1 | 2 | 3 | 4;
  const image = sharp(Buffer.from(pixels.flat()), { raw: { width, height, channels } });
  return channels < 3 ? image.toColourspace('b-w') : image;
}

/** What the serving engine answers for each picture file's bytes, or for a path. */
export async function classify(model: ModelSpec, files: (Buffer | string)[]): Promise<Classification[]> {
  const predictor = await setupPredictor(model);
  const toPath = (file: Buffer | string): string => {
    if (typeof file === 'string') return file;
    const path = join(temporaryFolder(), 'picture');
    writeFileSync(path, file);
    return path;
  };
  try {
    return (await Promise.all(
      files.map((file) => predictor.predict({ image: toPath(file) }, quietContext)),
    )) as Classification[];
  } finally {
    await predictor.dispose();
  }
}
