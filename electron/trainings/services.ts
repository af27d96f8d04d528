import { rm } from 'node:fs/promises';
import type { Library } from '../library.js';
import type { Home } from '../store/home.js';
import type { Watch } from '../store/stage-files.js';
import type { JobOptions, Supervisor } from '../supervisor/supervisor.js';

/** What planning, training, scoring and exporting need of the app. */
export interface Services {
  home: Home;
  library: Library;
  supervisor: Supervisor;
}

export function jobOptionsOf({ signal, onProgress }: Watch): JobOptions {
  return { signal, onEvent: (event) => event.type === 'progress' && onProgress?.(event) };
}

/** Lends a job a folder, which goes even when its worker is killed. */
export async function withScratch<Result>(
  home: Home,
  use: (scratch: string) => Promise<Result>,
): Promise<Result> {
  const scratch = home.temporaryFolder('job');
  try {
    return await use(scratch);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
