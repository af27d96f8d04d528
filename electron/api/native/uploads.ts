import { createWriteStream } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Upload } from '../../../common/api.js';
import { systemCodeOf, TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import type { Home } from '../../store/home.js';
import { requireFreeSpace } from '../../store/stage-files.js';

const MAX_FILES = 200_000;
const KEEP_MS = 6 * 3_600_000;

/** The upload that `path` is part of, if it is. */
export function uploadFolderOf(home: Home, path: string): string | undefined {
  const [first] = relative(home.temporaryRoot, path).split(sep);
  return first?.startsWith('upload-') ? join(home.temporaryRoot, first) : undefined;
}

function safeParts(name: string): string[] {
  const parts = name.split(/[\\/]/).filter(Boolean);
  const isUnsafe = (part: string): boolean =>
    /^\.+$|\0/.test(part) || (sep === '\\' && part.includes(':')) || Buffer.byteLength(part) > 255;
  if (parts.length === 0 || parts.some(isUnsafe)) {
    throw new TuneportError(
      'invalid_input',
      `${JSON.stringify(name.slice(0, 300))} cannot be the name of an uploaded file.`,
    );
  }
  return parts;
}

async function receive(request: FastifyRequest, folder: string): Promise<Upload> {
  const limits = { fileSize: Infinity, files: MAX_FILES, parts: MAX_FILES };
  for await (const { filename, file } of request.files({ preservePath: true, limits })) {
    const target = join(folder, ...safeParts(filename));
    try {
      await mkdir(dirname(target), { recursive: true });
      await pipeline(file, createWriteStream(target, { flags: 'wx' }));
    } catch (error) {
      if (!/^(EEXIST|ENOTDIR)$/.test(systemCodeOf(error) ?? '')) throw error;
      throw new TuneportError('invalid_input', `The upload names ${JSON.stringify(filename)} twice.`);
    }
  }
  const [only, ...others] = await readdir(folder);
  if (!only) throw new TuneportError('invalid_input', 'The upload holds no file.');
  return { path: others.length === 0 ? join(folder, only) : folder };
}

/** A page in a browser cannot name a dropped file's path, so it sends the bytes and is given a path. */
export function uploadRoutes(api: FastifyInstance, { home }: App): void {
  api.post('/uploads', async (request) => {
    if (!request.isMultipart())
      throw new TuneportError('invalid_input', 'Send the files as multipart/form-data.');
    requireFreeSpace(home.folder, Number(request.headers['content-length'] ?? 0));
    const folder = home.temporaryFolder('upload');
    const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
    try {
      const upload = await receive(request, folder);
      setTimeout(() => void remove().catch(console.error), KEEP_MS).unref();
      return upload;
    } catch (error) {
      await remove();
      throw error;
    }
  });
}
