import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';

/** docs/data.md states these. */
export const LIMITS = {
  /** Of a file, of a folder's files together, and of an archive once unpacked. */
  bytes: 20e9,
  rows: 5_000_000,
  rowCharacters: 1_000_000,
  rejectedRows: 10_000,
  labels: 10_000,
  /** Of a folder or an archive. */
  files: 1_000_000,
  imageBytes: 100e6,
  /** How many times its own size an archive may unpack to, once that is more than `freeExpansionBytes`. */
  expansion: 200,
  freeExpansionBytes: 100e6,
  /** A Parquet file is decoded one row group at a time. */
  rowGroupBytes: 500e6,
};

export const withCommas = (count: number): string => count.toLocaleString('en');

export function checkBytes(what: string, bytes: number, limit: number, remedy: string): void {
  if (bytes <= limit) return;
  throw new TuneportError(
    'too_large',
    `${what} takes ${formatBytes(bytes)}, and the limit is ${formatBytes(limit)}. ${remedy}`,
  );
}

export function checkCount(things: string, count: number, limit: number, remedy: string): void {
  if (count <= limit) return;
  throw new TuneportError('too_large', `The data has more than ${withCommas(limit)} ${things}. ${remedy}`);
}

export const USE_A_PART = 'Use a part of it.';
