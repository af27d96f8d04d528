import { randomBytes } from 'node:crypto';
import { createWriteStream, existsSync, statSync } from 'node:fs';
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { entriesOf } from '../../common/bundle-lock.js';
import { invalidField, messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import type { BundleRequest, BundleResult } from '../../common/storage.js';
import { type Library, requireAbsolute } from '../library.js';
import { requireFreeSpace, type Watch } from '../store/stage-files.js';
import { bundleName, packBundle } from './pack.js';

function requireUnused(path: string): void {
  if (existsSync(path))
    throw new TuneportError('conflict', `${path} exists already. Remove it, or choose another path.`);
}

/** Writes beside the target, so that one rename makes the bundle appear whole. It overwrites nothing. */
export async function exportBundle(
  library: Library,
  request: BundleRequest,
  watch: Watch,
): Promise<BundleResult> {
  const given = requireAbsolute('path', request.path);
  const { lock, bytes, stream } = packBundle(library, request.model, watch);
  const isFolder = existsSync(given) && statSync(given).isDirectory();
  const path = isFolder ? join(given, bundleName(lock.model.name)) : given;
  const partial = `${path}.partial-${randomBytes(4).toString('hex')}`;
  // A failure before the pipeline begins reaches it all the same.
  stream.on('error', () => undefined);
  try {
    requireUnused(path);
    await mkdir(dirname(path), { recursive: true });
    requireFreeSpace(dirname(path), bytes);
    await pipeline(stream, createWriteStream(partial, { flags: 'wx', flush: true }), {
      signal: watch.signal,
    });
    requireUnused(path);
    await rename(partial, path);
  } catch (error) {
    stream.destroy();
    await rm(partial, { force: true }).catch(() => undefined);
    const isUnwritable = /^(EACCES|EPERM|EROFS|ENOTDIR|EEXIST|ENAMETOOLONG)$/.test(systemCodeOf(error) ?? '');
    throw isUnwritable ? invalidField('path', `cannot be written to: ${messageOf(error)}`) : error;
  }
  return { path, files: entriesOf(lock).length, bytes: (await stat(path)).size, base: lock.base?.name };
}
