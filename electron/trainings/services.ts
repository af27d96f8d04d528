import { rm } from 'node:fs/promises';
import type { Library } from '../library.js';
import type { Home } from '../store/home.js';
import type { Supervisor } from '../supervisor/supervisor.js';

/** What planning, training, scoring and exporting need of the app. */
export interface Services {
  home: Home;
  library: Library;
  supervisor: Supervisor;
}

/** Lends a job a folder, which goes even when its worker is killed. */
export async function withScratch<Result>(home: Home, use: (scratch: string) => Promise<Result>): Promise<Result> {
  const scratch = home.temporaryFolder('job');
  try {
    return await use(scratch);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
