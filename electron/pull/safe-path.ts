import { TuneportError } from '../../common/errors.js';

const MAX_PATH_LENGTH = 1024;
const MAX_NAME_BYTES = 255;
/** Windows drops a final dot or space, reads a colon as a drive or a stream, and keeps some names for devices. */
const UNSAFE_NAME = /^$|[\p{Cc}\p{Cs}\\:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/iu;

/** Whether a path from a server stays inside the folder that it is joined to, on every system. */
export function isSafePath(path: string): boolean {
  return (
    path.length <= MAX_PATH_LENGTH &&
    path.split('/').every((name) => !UNSAFE_NAME.test(name) && Buffer.byteLength(name) <= MAX_NAME_BYTES)
  );
}

/** On a disk that ignores case, two such files would be written into one. Nor can a file be another's folder. */
export function requireDistinct(paths: string[]): void {
  const folded = paths.map((path) => `${path.normalize().toLowerCase()}/`).sort();
  const clash = folded.find((path, index) => folded[index + 1]?.startsWith(path));
  if (!clash) return;
  const message = `Two files are named ${clash.slice(0, -1)}, if case is ignored. Leave one out with --exclude.`;
  throw new TuneportError('invalid_file', message);
}

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/');
}

/** The text as it is when its percent signs are no escapes. */
export function decodeEscapes(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
