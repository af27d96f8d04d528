import { statSync } from 'node:fs';
import { link, open, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import { freeBytesAt } from './disk-space.js';
import { hashFile } from '../../common/hash-file.js';
import type { InspectedModel } from '../../common/jobs.js';
import { byteCounter } from '../../common/byte-counter.js';
import type { Progress } from '../../common/runs.js';
import type { StagedFile } from './versions.js';

export interface Watch {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface StageOptions extends Watch {
  /**
   * The digests of finished downloads on the home's disk, by absolute path. They enter the store without being
   * copied or read again. The caller removes its own names for them afterwards, and never writes to them.
   */
  downloaded?: ReadonlyMap<string, string>;
  /** The files never change, so the store may share them by hard links. */
  immutable?: boolean;
}

export function requireFreeSpace(folder: string, bytes: number, remedy = 'Free some space.'): void {
  const free = freeBytesAt(folder);
  if (free >= bytes) return;
  const figures = `This needs ${formatBytes(bytes)} of disk, and ${formatBytes(free)} is free.`;
  throw new TuneportError('insufficient_storage', `${figures} ${remedy}`);
}

/** False where the disk has no hard links, or the file is on another. */
async function share(source: string, staged: string): Promise<boolean> {
  try {
    await link(await realpath(source), staged);
  } catch {
    return false;
  }
  // Only Windows needs a file to be writable to flush it.
  const file = await open(staged, process.platform === 'win32' ? 'r+' : 'r');
  await file.sync().finally(() => file.close());
  return true;
}

/** Hashes a model's files, and puts them into `staging`, flushed to disk, when that is given. */
export async function stageFiles(
  { folder, files }: InspectedModel,
  staging: string | undefined,
  { signal, onProgress, downloaded, immutable }: StageOptions,
): Promise<StagedFile[]> {
  const plans = [];
  for (const [index, path] of files.entries()) {
    const source = join(folder, path);
    const staged = staging && join(staging, String(index));
    const { size, mtimeMs: modifiedMs } = statSync(source);
    const isShared = staged && (immutable || downloaded?.has(source)) && (await share(source, staged));
    const sha256 = isShared ? downloaded?.get(source) : undefined;
    plans.push({
      file: { path, staged, size, modifiedMs },
      source,
      sha256,
      copyTo: isShared ? undefined : staged,
    });
  }
  const bytesOf = (some: { file: { size: number } }[]): number =>
    some.reduce((sum, { file }) => sum + file.size, 0);
  const copied = bytesOf(plans.filter(({ copyTo }) => copyTo));
  if (staging) requireFreeSpace(staging, copied, 'Free some space, or import with --link.');
  const read = bytesOf(plans.filter(({ sha256 }) => !sha256));
  const onBytes = byteCounter(copied > 0 ? 'Copying' : 'Hashing', read, onProgress);
  const results: StagedFile[] = [];
  for (const { file, source, sha256, copyTo } of plans) {
    results.push({ ...file, ...(sha256 ? { sha256 } : await hashFile(source, { copyTo, signal, onBytes })) });
  }
  return results;
}
