import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import { openSqlite } from './sqlite.js';

// It gets emptied, so its name must be one that no folder of the user's own would have.
const TEMPORARY = 'tuneport-tmp';

/** How to reach the process that holds a home. */
export interface ServerRecord {
  url: string;
  pid: number;
  /** True when a command started the server for its own use. */
  temporary: boolean;
}

export interface HomeLock {
  release(): void;
}

/** The folder that holds everything a user has stored. One process at a time holds it. */
export class Home {
  readonly folder: string;

  constructor(folder?: string) {
    this.folder = resolve(folder || process.env.TUNEPORT_HOME || join(homedir(), '.tuneport'));
  }

  path(...parts: string[]): string {
    return join(this.folder, ...parts);
  }

  get temporaryRoot(): string {
    return this.path(TEMPORARY);
  }

  /** A new folder on the store's own disk. What is left of these is removed at the next start. */
  temporaryFolder(purpose: string): string {
    return mkdtempSync(join(this.temporaryRoot, `${purpose}-`));
  }

  /** Undefined when another process holds the home. The system drops the lock when its holder dies. */
  tryLock(): HomeLock | undefined {
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new TuneportError(
        'invalid_input',
        `${this.folder} cannot be used as the home folder: ${messageOf(error)}`,
      );
    }
    const lock = openSqlite(this.path('lock'), { timeout: 0 });
    try {
      lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    } catch (error) {
      lock.close();
      if (systemCodeOf(error) === 'SQLITE_BUSY') return undefined;
      throw error;
    }
    this.withdrawServer();
    return { release: () => void lock.close() };
  }

  /** Only for the holder of the lock. */
  emptyTemporaryFolders(): void {
    rmSync(this.temporaryRoot, { recursive: true, force: true });
    mkdirSync(this.temporaryRoot, { recursive: true });
  }

  ownerToken(): string {
    return this.secret('owner-token', () => randomBytes(32).toString('base64url'));
  }

  webhookSecret(): string {
    return this.secret('webhook-secret', () => `whsec_${randomBytes(24).toString('base64')}`);
  }

  announceServer(record: ServerRecord): void {
    this.writePrivately('server.json', JSON.stringify(record));
  }

  withdrawServer(): void {
    rmSync(this.path('server.json'), { force: true });
  }

  readServer(): ServerRecord | undefined {
    try {
      return JSON.parse(readFileSync(this.path('server.json'), 'utf8')) as ServerRecord;
    } catch (error) {
      if (systemCodeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  private secret(name: string, make: () => string): string {
    const stored = existsSync(this.path(name)) && readFileSync(this.path(name), 'utf8').trim();
    if (stored) return stored;
    const made = make();
    this.writePrivately(name, `${made}\n`);
    return made;
  }

  writePrivately(name: string, text: string): void {
    writeFileSync(this.path(`${name}.new`), text, { mode: 0o600 });
    renameSync(this.path(`${name}.new`), this.path(name));
  }
}
