import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { TuneportError } from './errors.js';

export interface HashedFile {
  sha256: string;
  size: number;
  modifiedMs: number;
}

export interface HashOptions {
  /** Also writes the bytes here, in the same pass. */
  copyTo?: string;
  signal?: AbortSignal;
  onBytes?: (count: number) => void;
}

const CHUNK_BYTES = 1 << 20;

/** Streams through one reused buffer, so that memory does not grow with the file. */
export async function hashFile(
  path: string,
  { copyTo, signal, onBytes }: HashOptions = {},
): Promise<HashedFile> {
  const source = await open(path, 'r');
  let copy;
  try {
    copy = copyTo === undefined ? undefined : await open(copyTo, 'wx');
    const before = await source.stat();
    const hash = createHash('sha256');
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let read = await source.read(buffer); read.bytesRead > 0; read = await source.read(buffer)) {
      signal?.throwIfAborted();
      const chunk = buffer.subarray(0, read.bytesRead);
      const writing = copy?.writeFile(chunk);
      hash.update(chunk);
      await writing;
      onBytes?.(chunk.length);
    }
    const after = await source.stat();
    if (after.size !== before.size || after.mtimeMs !== before.mtimeMs) {
      throw new TuneportError(
        'conflict',
        `${basename(path)} changed while it was read. Wait until it is complete, then try again.`,
      );
    }
    await copy?.sync();
    return { sha256: hash.digest('hex'), size: after.size, modifiedMs: after.mtimeMs };
  } finally {
    await Promise.all([source.close(), copy?.close()]);
  }
}
