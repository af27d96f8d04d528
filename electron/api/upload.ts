import { createWriteStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { MultipartFile } from '@fastify/multipart';
import type { StoredFile } from '../../common/api.js';
import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import type { App } from '../app.js';
import { nameFor } from '../files/download.js';
import { MAX_FILE_BYTES } from '../files/file-store.js';

export const FILE_LIMITS = { limits: { fileSize: MAX_FILE_BYTES } };

/** Keeps one part of a multipart request, read with `FILE_LIMITS`, for use as an input. */
export async function storeUpload(
  { home, fileStore }: App,
  { file, filename, mimetype }: MultipartFile,
): Promise<StoredFile> {
  const folder = home.temporaryFolder('file');
  try {
    const path = join(folder, nameFor(filename, mimetype));
    await pipeline(file, createWriteStream(path));
    if (file.truncated)
      throw new TuneportError('too_large', `A file may have up to ${formatBytes(MAX_FILE_BYTES)}.`);
    return { url: fileStore.add(path), size: (await stat(path)).size };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
