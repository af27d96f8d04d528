import type { RejectedRow } from './datasets.js';
import { hasMagic } from './magic.js';

interface ImageType {
  name: string;
  matches(bytes: Buffer): boolean;
  /** Whether the file reaches the end that its format marks. */
  isComplete?(bytes: Buffer): boolean;
  /** Set where the decoder lacks the format. */
  unsupported?: true;
}

const JPEG_SCAN = Buffer.from([0xff, 0xda]);
const JPEG_END = Buffer.from([0xff, 0xd9]);

const IMAGE_TYPES: ImageType[] = [
  {
    name: 'PNG',
    matches: (bytes) => hasMagic(bytes, '\x89PNG'),
    isComplete: (bytes) => bytes.lastIndexOf('IEND') > 0,
  },
  {
    name: 'JPEG',
    matches: (bytes) => hasMagic(bytes, '\xff\xd8\xff'),
    isComplete: (bytes) => bytes.includes(JPEG_END, bytes.indexOf(JPEG_SCAN)),
  },
  {
    name: 'WebP',
    matches: (bytes) => hasMagic(bytes, 'RIFF') && hasMagic(bytes, 'WEBP', 8),
    isComplete: (bytes) => bytes.length >= bytes.readUInt32LE(4) + 8,
  },
  { name: 'GIF', matches: (bytes) => hasMagic(bytes, 'GIF8') },
  { name: 'TIFF', matches: (bytes) => hasMagic(bytes, 'II*\0') || hasMagic(bytes, 'MM\0*') },
  { name: 'AVIF', matches: (bytes) => hasMagic(bytes, 'ftypavif', 4) },
  { name: 'HEIC', matches: (bytes) => hasMagic(bytes, 'ftyphei', 4), unsupported: true },
  {
    name: 'BMP',
    matches: (bytes) => hasMagic(bytes, 'BM') && hasMagic(bytes, '\0\0\0\0', 6),
    unsupported: true,
  },
];

export const IMAGE_NAME = /\.(png|jpe?g|jfif|webp|gif|tiff?|avif|hei[cf]|bmp)$/i;
export const NOT_AN_IMAGE = {
  reason: 'It is not an image.',
  remedy: 'Remove it, or save it as PNG or JPEG.',
};

const typeOf = (bytes: Buffer): ImageType | undefined => IMAGE_TYPES.find((type) => type.matches(bytes));

/** Such as `png`, which serves as an extension and as a media subtype. */
export function imageFormatOf(bytes: Buffer): string | undefined {
  return typeOf(bytes)?.name.toLowerCase();
}

/** Judges by a file's first and last bytes, since decoding every picture would take minutes. */
export function checkImage(bytes: Buffer): Pick<RejectedRow, 'reason' | 'remedy'> | undefined {
  const type = typeOf(bytes);
  if (!type) return NOT_AN_IMAGE;
  if (type.unsupported)
    return { reason: `${type.name} images cannot be read.`, remedy: 'Save it as PNG or JPEG.' };
  if (type.isComplete?.(bytes) === false)
    return { reason: 'The image is cut short.', remedy: 'Copy it again.' };
  return undefined;
}
