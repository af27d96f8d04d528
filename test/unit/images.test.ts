import { crc32 } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { augment } from '../../worker/images/augment.js';
import { decodeImage, measureImage } from '../../worker/images/decode.js';
import { toImageTensor } from '../../worker/images/pixels.js';
import { readPreprocessing, toPreprocessorConfig } from '../../worker/images/preprocessing.js';
import type { ImageInput } from '../../worker/images/signature.js';
import { picture } from '../support/pictures.js';

const OPEN: ImageInput = { name: 'x', layout: 'NCHW', channels: 3 };
const [RED, BLUE] = [
  [255, 0, 0],
  [0, 0, 255],
] as [number[], number[]];
const redThenBlue = () => picture(32, 16, (x) => (x < 16 ? RED : BLUE));

async function decode(file: Buffer, width: number, height: number, channels: 1 | 3 = 3): Promise<number[]> {
  const steps = readPreprocessing({ ...OPEN, channels }, { size: { width, height }, resample: 0 });
  return [...(await decodeImage(file, 'cat.png', steps))];
}

function expectNear(actual: number[], expected: number[], tolerance: number): void {
  expect(actual).toHaveLength(expected.length);
  actual.forEach((value, at) =>
    expect(Math.abs(value - expected[at]!), `of ${actual.join()}`).toBeLessThan(tolerance),
  );
}

describe('decoding', () => {
  it.each(['png', 'jpeg', 'webp', 'gif', 'tiff'] as const)('reads %s', async (format) => {
    expectNear(await decode(await redThenBlue().toFormat(format).toBuffer(), 2, 1), [...RED, ...BLUE], 30);
  });

  it('turns a photo upright by its EXIF tag', async () => {
    const file = await redThenBlue().withMetadata({ orientation: 6 }).jpeg().toBuffer();
    expect(await measureImage(file, 'photo')).toEqual({ width: 16, height: 32, grey: false });
    expectNear(await decode(file, 1, 2), [...RED, ...BLUE], 30);
  });

  it('puts transparent pictures on white', async () => {
    const colour = await picture(2, 1, (x) => [...RED, 255 * x])
      .png()
      .toBuffer();
    expect(await decode(colour, 2, 1)).toEqual([255, 255, 255, ...RED]);
    const grey = await picture(2, 1, (x) => [40, 255 * x])
      .png()
      .toBuffer();
    expect(await decode(grey, 2, 1, 1)).toEqual([255, 40]);
  });

  it('converts between grey and colour, and from 16 bits', async () => {
    const ramp = () => picture(2, 1, (x) => [10 + 190 * x]);
    expect(await decode(await ramp().png().toBuffer(), 2, 1, 1)).toEqual([10, 200]);
    expect(await decode(await ramp().png().toBuffer(), 2, 1)).toEqual([10, 10, 10, 200, 200, 200]);
    expectNear(await decode(await ramp().toColourspace('grey16').png().toBuffer(), 2, 1, 1), [10, 200], 2);
    const [red, blue] = await decode(await redThenBlue().png().toBuffer(), 2, 1, 1);
    expect(red).toBeGreaterThan(blue!);
  });

  it('converts CMYK', async () => {
    const file = await picture(8, 8, () => [200, 80, 60])
      .toColourspace('cmyk')
      .jpeg()
      .toBuffer();
    expectNear(await decode(file, 1, 1), [200, 80, 60], 20);
  });

  it('cuts the centre out after resizing the shortest edge', async () => {
    const file = await picture(16, 8, (x, y) => [10 * (x >> 1) + (y >> 1)])
      .png()
      .toBuffer();
    const config = { size: { shortest_edge: 4 }, crop_size: 2, resample: 0 };
    const pixels = await decodeImage(file, 'ramp', readPreprocessing({ ...OPEN, channels: 1 }, config));
    expect([...pixels]).toEqual([31, 41, 32, 42]);
  });

  it('names a file that is foreign, empty or cut short', async () => {
    const random = new Random(1);
    const noise = picture(64, 64, () => [random.below(256)]);
    for (const file of [Buffer.from('not a picture'), Buffer.alloc(0)]) {
      await expect(decode(file, 2, 2)).rejects.toThrow('cat.png is not a picture');
    }
    for (const format of ['png', 'jpeg'] as const) {
      const file = await noise.toFormat(format).toBuffer();
      await expect(decode(file.subarray(0, file.length >> 1), 2, 2)).rejects.toThrow('cat.png is damaged');
    }
  });

  it('refuses too many pixels by the header', async () => {
    const file = await redThenBlue().png().toBuffer();
    for (const offset of [16, 20]) file.writeUInt32BE(20_000, offset);
    file.writeUInt32BE(crc32(file.subarray(12, 29)), 29);
    await expect(decode(file, 2, 2)).rejects.toMatchObject({ code: 'too_large' });
  });
});

describe('preprocessing', () => {
  const square = (side: number) => ({ width: side, height: side });

  it.each([
    [
      'no config',
      OPEN,
      undefined,
      { ...square(224), resize: { shortestEdge: 256 }, std: [0.229, 0.224, 0.225] },
    ],
    [
      'a small grey input',
      { ...OPEN, channels: 1, size: square(28) },
      undefined,
      { resize: square(28), mean: [0] },
    ],
    [
      'ViT',
      OPEN,
      { size: 384, image_mean: [0.5, 0.5, 0.5], image_std: 0.5 },
      { resize: square(384), std: [0.5, 0.5, 0.5] },
    ],
    [
      'ResNet',
      OPEN,
      { size: { shortest_edge: 224 }, crop_pct: 0.875 },
      { ...square(224), resize: { shortestEdge: 256 } },
    ],
    ['CLIP', OPEN, { size: 224, do_center_crop: true, crop_size: 224 }, { resize: { shortestEdge: 224 } }],
    ['DeiT', OPEN, { size: square(256), crop_size: square(224) }, { ...square(224), resize: square(256) }],
    [
      'MobileViT',
      OPEN,
      { size: 288, crop_size: 256, do_flip_channel_order: true },
      { bgr: true, mean: [0, 0, 0] },
    ],
    [
      'steps turned off',
      OPEN,
      { size: 32, crop_size: 16, do_center_crop: false, do_rescale: false },
      { ...square(32), rescale: 1 },
    ],
    [
      'a size that the graph overrules',
      { ...OPEN, size: square(96) },
      { size: 224 },
      { ...square(96), resize: square(96) },
    ],
  ] as [string, ImageInput, unknown, object][])('reads and writes back %s', (_, input, config, expected) => {
    const steps = readPreprocessing(input, config);
    expect(steps).toMatchObject(expected);
    expect(readPreprocessing(input, toPreprocessorConfig(steps))).toEqual(steps);
  });

  it('names a value that cannot be used', () => {
    expect(() => readPreprocessing(OPEN, { image_std: [1, 0, 1] })).toThrow('"image_std"');
    expect(() => readPreprocessing(OPEN, { size: 1e6 })).toThrow('"size"');
  });

  it.each([
    ['NCHW', false, [1, 3, 1, 2], [4, 19, 4, 11.5, 3, 6.75]],
    ['NHWC', false, [1, 1, 2, 3], [4, 4, 3, 19, 11.5, 6.75]],
    ['NHWC', true, [1, 1, 2, 3], [14, 4, 0.5, 29, 11.5, 4.25]],
  ] as const)('normalises into %s, blue first: %s', async (layout, bgr, shape, values) => {
    const config = {
      size: { width: 2, height: 1 },
      rescale_factor: 0.5,
      image_mean: [1, 2, 3],
      image_std: [1, 2, 4],
    };
    const steps = readPreprocessing({ ...OPEN, layout }, { ...config, do_flip_channel_order: bgr });
    const tensor = await toImageTensor([Uint8Array.of(10, 20, 30, 40, 50, 60)], steps);
    expect([tensor.dims, [...tensor.data]]).toEqual([shape, values]);
  });
});

describe('augmentation', () => {
  /** Where a lone bright pixel, at column 3 of 16, ends up for each of many seeds. */
  function columns(augmentation: 'none' | 'light' | 'mirror'): number[] {
    const pixels = new Uint8Array(16 * 16).fill(200, 8 * 16 + 3, 8 * 16 + 4);
    const size = { width: 16, height: 16, channels: 1 } as const;
    const results = Array.from({ length: 50 }, (_, seed) =>
      augment(pixels, size, augmentation, new Random(seed)),
    );
    return [...new Set(results.map((result) => result.findIndex(Boolean) % 16))].sort((a, b) => a - b);
  }

  it('shifts a little, and flips only when asked', () => {
    expect(columns('none')).toEqual([3]);
    expect(columns('light')).toEqual([2, 3, 4]);
    expect(columns('mirror')).toEqual([2, 3, 4, 11, 12, 13]);
  });
});
