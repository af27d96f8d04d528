import { randomBytes } from 'node:crypto';
import { existsSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import type { Home } from './home.js';

const RESERVE_BYTES = 2 * 2 ** 20;
/** Below this, the reserve is given up; it is made again only when there is plenty. */
const NEARLY_FULL_BYTES = 2 ** 20;
const PLENTY_BYTES = 64 * 2 ** 20;

export function freeBytesAt(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/**
 * Starting, and removing a model, both write before they free anything. So a home keeps a little room aside, in a
 * file that this gives up on a full disk.
 */
export function tendReserve(home: Home): void {
  const [path, free] = [home.path('reserve'), freeBytesAt(home.folder)];
  if (free < NEARLY_FULL_BYTES) rmSync(path, { force: true });
  // Random, since a disk may compress zeros to nothing.
  else if (free > PLENTY_BYTES && !existsSync(path)) writeFileSync(path, randomBytes(RESERVE_BYTES));
}
