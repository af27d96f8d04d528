import { statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import type { InspectedModel } from '../../common/jobs.js';
import type { Progress } from '../../common/runs.js';
import { hashFile } from './hash-file.js';
import type { StagedFile } from './versions.js';

export interface Watch {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

const PROGRESS_INTERVAL_MS = 100;

export function requireFreeSpace(folder: string, bytes: number, remedy = 'Free some space.'): void {
  const { bavail, bsize } = statfsSync(folder);
  if (bavail * bsize >= bytes) return;
  const figures = `This needs ${formatBytes(bytes)} of disk, and ${formatBytes(bavail * bsize)} is free.`;
  throw new TuneportError('insufficient_storage', `${figures} ${remedy}`);
}

/** Hashes a model's files, copying them into `staging` when that is given. */
export async function stageFiles(
  { folder, files }: InspectedModel,
  staging: string | undefined,
  { signal, onProgress }: Watch,
): Promise<StagedFile[]> {
  const total = files.reduce((sum, path) => sum + statSync(join(folder, path)).size, 0);
  if (staging) requireFreeSpace(staging, total, 'Free some space, or import with --link.');
  const started = performance.now();
  let reported = 0;
  let done = 0;
  const onBytes = (count: number): void => {
    done += count;
    const now = performance.now();
    if (done < total && now - reported < PROGRESS_INTERVAL_MS) return;
    reported = now;
    const secondsLeft = (((now - started) / 1000) * (total - done)) / done;
    onProgress?.({ stage: staging ? 'Copying' : 'Hashing', done, total, secondsLeft });
  };
  const results: StagedFile[] = [];
  for (const [index, path] of files.entries()) {
    const staged = staging && join(staging, String(index));
    results.push({
      path,
      staged,
      ...(await hashFile(join(folder, path), { copyTo: staged, signal, onBytes })),
    });
  }
  return results;
}
