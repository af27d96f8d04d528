import { createWriteStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { MultipartFile } from '@fastify/multipart';
import type { FastifyInstance } from 'fastify';
import type { StoredFile } from '../../../common/api.js';
import { TuneportError } from '../../../common/errors.js';
import { formatBytes } from '../../../common/format.js';
import type { App } from '../../app.js';
import { nameFor } from '../../files/download.js';
import { MAX_FILE_BYTES } from '../../files/file-store.js';
import { FOR_ANYONE, FOR_CLIENTS } from '../guards.js';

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

export function fileRoutes(api: FastifyInstance, app: App): void {
  api.post('/files', FOR_CLIENTS, async (request) => {
    const part = request.isMultipart() ? await request.file(FILE_LIMITS) : undefined;
    if (!part) throw new TuneportError('invalid_input', 'Send one file as multipart/form-data.');
    return storeUpload(app, part);
  });

  api.get<{ Params: { id: string; name: string } }>('/files/:id/:name', FOR_ANYONE, ({ params }, reply) => {
    const path = app.fileStore.find(`/api/files/${params.id}/${params.name}`);
    if (!path)
      throw new TuneportError('not_found', 'There is no such file. Inputs and outputs are kept for a day.');
    // A page among the files must not run on the origin that holds the owner's token.
    return reply
      .header('content-security-policy', "sandbox; default-src 'none'; media-src 'self'")
      .sendFile(basename(path), dirname(path));
  });
}
