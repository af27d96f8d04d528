import { setTimeout as sleep } from 'node:timers/promises';
import { TuneportError } from '../common/errors.js';
import type { Home, HomeLock, ServerRecord } from './store/home.js';

const PATIENCE_MS = 60_000;
const RETRY_MS = 50;

export type HomeClaim<Joined> = { lock: HomeLock } | { joined: Joined };

/**
 * Takes the home's lock, or joins the server that has it. `join` returns undefined to try again, as when that
 * server is just starting or stopping.
 */
export async function claimHome<Joined>(
  home: Home,
  join: (server: ServerRecord) => Promise<Joined | undefined> | Joined | undefined,
): Promise<HomeClaim<Joined>> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(RETRY_MS)) {
    const lock = home.tryLock();
    if (lock) return { lock };
    const server = home.readServer();
    const joined = server && (await join(server));
    if (joined !== undefined) return { joined };
  }
  const pid = home.readServer()?.pid;
  throw new TuneportError(
    'conflict',
    `Another Tuneport process${pid ? ` (${pid})` : ''} is using ${home.folder}. Wait for it, or stop it.`,
  );
}

/** For a lasting server: the one that runs already, or the lock. A command's own server is waited out. */
export function claimHomeToServe(home: Home): Promise<HomeClaim<ServerRecord>> {
  return claimHome(home, (server) => (server.temporary ? undefined : server));
}
