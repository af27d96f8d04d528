// What the disk says of a model's files: whether they changed, and whether they were removed or are only away.
import { readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { systemCodeOf } from '../../common/errors.js';
import { type Candidate, listFolder, statsOf } from './candidates.js';
import type { WatchedRecord } from './records.js';

export interface Observation {
  signature: string;
  device: number;
  /** When any of the files was last written, renamed or linked. */
  touchedMs: number;
}

export async function observe(paths: string[]): Promise<Observation> {
  const stats = await Promise.all(paths.map(statsOf));
  return {
    signature: stats.map((each) => `${each?.size}@${each?.mtimeMs}`).join(),
    device: stats[0]?.dev ?? 0,
    touchedMs: stats.reduce((latest, each) => Math.max(latest, each?.ctimeMs ?? 0), 0),
  };
}

/** What a refused graph lacks may arrive under any name. */
export async function surroundingsOf({ format, weights }: Candidate): Promise<string> {
  if (format === 'gguf') return '';
  const folder = dirname(weights[0]);
  return (await observe((await listFolder(folder)).files.map((file) => join(folder, file)))).signature;
}

/** Any other failure, such as that of a dead network drive, says nothing of the file. */
function isAbsent(path: string): Promise<boolean> {
  return stat(path).then(
    () => false,
    (error: unknown) => /^(ENOENT|ENOTDIR)$/.test(systemCodeOf(error) ?? ''),
  );
}

/** An unmounted drive leaves nothing, or an empty folder, on another disk. */
async function isDriveAway(file: string, device: number): Promise<boolean> {
  if ((await readdir(dirname(file)).catch(() => [])).length > 0) return false;
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    const stats = await statsOf(folder);
    if (stats) return stats.dev !== device;
  }
  return true;
}

export async function presenceOf({ weights, device }: WatchedRecord): Promise<'here' | 'away' | 'removed'> {
  for (const file of weights) {
    if (await isAbsent(file)) return (await isDriveAway(file, device)) ? 'away' : 'removed';
  }
  return 'here';
}
