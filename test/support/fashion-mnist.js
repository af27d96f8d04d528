// Fashion-MNIST (Zalando Research, MIT) as folders of PNG files, from the IDX files of Debian's dataset-fashion-mnist.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import sharp from 'sharp';
import { CACHE } from './real-assets.js';

const SOURCE = process.env.TUNEPORT_FASHION_MNIST ?? '/usr/share/datasets/fashion-mnist';
const PARTS = { train: 'train', test: 't10k' };
const LABELS = [
  't-shirt',
  'trouser',
  'pullover',
  'dress',
  'coat',
  'sandal',
  'shirt',
  'sneaker',
  'bag',
  'ankle boot',
];
const SIDE = 28;

function readIdx(name, headerBytes) {
  const file = join(SOURCE, `${name}-ubyte.gz`);
  if (!existsSync(file)) {
    throw new Error(`${file} is missing. Install dataset-fashion-mnist, or set TUNEPORT_FASHION_MNIST.`);
  }
  return gunzipSync(readFileSync(file)).subarray(headerBytes);
}

/** A cached folder with a sub-folder for each class, holding the first `limit` pictures of `train` or `test`. */
export async function fashionFolder(part, limit = Infinity) {
  const folder = join(CACHE, 'images', `fashion-mnist-${part}${limit < Infinity ? `-${limit}` : ''}`);
  if (existsSync(folder)) return folder;
  const pixels = readIdx(`${PARTS[part]}-images-idx3`, 16);
  const labels = readIdx(`${PARTS[part]}-labels-idx1`, 8).subarray(0, limit);
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  for (const label of LABELS) mkdirSync(join(partial, label), { recursive: true });
  for (const [index, label] of labels.entries()) {
    const picture = pixels.subarray(index * SIDE ** 2, (index + 1) * SIDE ** 2);
    const png = sharp(picture, { raw: { width: SIDE, height: SIDE, channels: 1 } })
      .toColourspace('b-w')
      .png();
    writeFileSync(join(partial, LABELS[label], `${index}.png`), await png.toBuffer());
  }
  renameSync(partial, folder);
  return folder;
}
