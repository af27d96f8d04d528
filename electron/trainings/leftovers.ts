// What a killed process leaves in the trainings' folders.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PARTIAL_CHECKPOINT } from '../../common/training-jobs.js';
import type { Home } from '../store/home.js';
import { folderOf } from './data-copy.js';

export function checkpointsOf(home: Home, id: string): string {
  return join(folderOf(home, id), 'checkpoints');
}

/** Only while the training has no worker. */
export function removePartialCheckpoint(home: Home, id: string): void {
  rmSync(join(checkpointsOf(home, id), PARTIAL_CHECKPOINT), { force: true });
}

/** At the start. A folder with neither a record nor checkpoints is the data of a job that was never accepted. */
export function removeLeftovers(home: Home, isRecorded: (id: string) => boolean): void {
  const root = folderOf(home, '');
  for (const id of existsSync(root) ? readdirSync(root) : []) {
    if (!/^[0-9a-f]{32}$/.test(id)) continue;
    if (isRecorded(id) || existsSync(checkpointsOf(home, id))) removePartialCheckpoint(home, id);
    else rmSync(folderOf(home, id), { recursive: true, force: true });
  }
}
