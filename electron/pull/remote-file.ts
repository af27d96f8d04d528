import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { isSafePath } from './safe-path.js';

export const SHA256 = /^[0-9a-f]{64}$/;
export const GIT_ID = /^[0-9a-f]{40}$/;

export const remoteFile = z.object({
  /** Its place in the model's folder. */
  path: z.string().refine(isSafePath),
  url: z.url(),
  size: z.int().min(0).optional(),
  sha256: z.string().regex(SHA256).optional(),
  /** What Git calls a file that is too small for LFS. */
  gitId: z.string().regex(GIT_ID).optional(),
  /** Without either hash: the ETag or the date, which tells whether it is still the same file. */
  validator: z.string().optional(),
});

export type RemoteFile = z.infer<typeof remoteFile>;

export function hasHash({ sha256, gitId }: RemoteFile): boolean {
  return (sha256 ?? gitId) !== undefined;
}

/** Whether what was fetched of one is surely the start of the other. */
export function isSameFile(a: RemoteFile, b: RemoteFile): boolean {
  const mark = (['sha256', 'gitId', 'validator'] as const).find((key) => a[key] && b[key]);
  return mark !== undefined && a[mark] === b[mark] && (a.size ?? b.size) === (b.size ?? a.size);
}

/** What an answer's headers say of the whole file, and where in it the body starts. */
export function describeAnswer({ statusCode, headers }: IncomingMessage): {
  start: number;
  size?: number;
  validator?: string;
} {
  const range = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(headers['content-range'] ?? '');
  const size = Number(statusCode === 206 ? range?.[2] : headers['content-length']);
  return {
    start: statusCode === 206 ? Number(range?.[1]) : 0,
    size: Number.isSafeInteger(size) ? size : undefined,
    // A weak ETag does not promise the same bytes.
    validator: headers.etag && !headers.etag.startsWith('W/') ? headers.etag : headers['last-modified'],
  };
}

/** Undefined when a size is unknown. */
export function totalSize(files: RemoteFile[]): number | undefined {
  const total = files.reduce((sum, { size = NaN }) => sum + size, 0);
  return Number.isNaN(total) ? undefined : total;
}
