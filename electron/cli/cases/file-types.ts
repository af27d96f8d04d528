import { isUtf8 } from 'node:buffer';

type IsOfType = (bytes: Buffer) => boolean;

/** Over the first bytes, in hexadecimal. */
const starts =
  (signature: RegExp): IsOfType =>
  (bytes) =>
    signature.test(bytes.toString('hex', 0, 12));

function isJson(bytes: Buffer): boolean {
  try {
    return JSON.parse(bytes.toString()) !== undefined;
  } catch {
    return false;
  }
}

/** By content, since a name proves nothing. The most particular come first. */
export const FILE_TYPES: Record<string, IsOfType> = {
  png: starts(/^89504e470d0a1a0a/),
  jpeg: starts(/^ffd8ff/),
  gif: starts(/^47494638/),
  webp: starts(/^52494646.{8}57454250/),
  wav: starts(/^52494646.{8}57415645/),
  mp3: starts(/^(494433|fff[23ab]|ffe[23])/),
  flac: starts(/^664c6143/),
  ogg: starts(/^4f676753/),
  mp4: starts(/^.{8}66747970/),
  pdf: starts(/^255044462d/),
  zip: starts(/^504b0[35]0[46]/),
  json: isJson,
  text: (bytes) => isUtf8(bytes) && !bytes.includes(0),
};

export function fileTypeOf(bytes: Buffer): string {
  return Object.entries(FILE_TYPES).find(([, matches]) => matches(bytes))?.[0] ?? 'of no known type';
}
