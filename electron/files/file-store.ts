import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, linkSync, mkdirSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { messageOf } from '../../common/errors.js';
import type { Config } from '../config.js';
import type { Home } from '../store/home.js';

export const MAX_FILE_BYTES = 2 ** 30;

const HOUR_MS = 3_600_000;
const SWEEP_MS = 10 * 60_000;
const ADDRESS = /^(?:https?:\/\/[^/]+)?\/api\/files\/([0-9a-f]{32})\/([\w-][\w.-]*)$/;

/** A name that is safe as a path, in a URL and in a header. The extension survives. */
export function plainFileName(name: string): string {
  return (
    name
      .replace(/[^\w.-]+/g, '_')
      .slice(-100)
      .replace(/^\.+/, 'file.') || 'file'
  );
}

/** Uploaded inputs and the outputs of runs. Each has an address that cannot be guessed, and lasts `outputHours`. */
export class FileStore {
  private readonly folder: string;
  private readonly sweeper: NodeJS.Timeout;

  constructor(
    home: Home,
    private readonly config: Pick<Config, 'outputHours'>,
  ) {
    this.folder = home.path('run-files');
    mkdirSync(this.folder, { recursive: true });
    this.sweeper = setInterval(() => void this.sweep(), SWEEP_MS).unref();
    void this.sweep();
  }

  /** Keeps a file of the home's temporary folder, and returns its address. */
  add(path: string): string {
    const [id, name] = [randomBytes(16).toString('hex'), plainFileName(basename(path))];
    mkdirSync(join(this.folder, id));
    try {
      linkSync(path, join(this.folder, id, name));
    } catch {
      copyFileSync(path, join(this.folder, id, name));
    }
    return `/api/files/${id}/${name}`;
  }

  /** The file behind one of our addresses, with or without an origin before it. */
  find(address: string): string | undefined {
    const [, id, name] = ADDRESS.exec(address) ?? [];
    const path = id && name && join(this.folder, id, name);
    return path && existsSync(path) ? path : undefined;
  }

  close(): void {
    clearInterval(this.sweeper);
  }

  async sweep(): Promise<void> {
    const oldest = Date.now() - this.config.outputHours * HOUR_MS;
    try {
      for (const id of await readdir(this.folder)) {
        const path = join(this.folder, id);
        // Another sweep may have got there first.
        const stats = await stat(path).catch(() => undefined);
        if (stats && stats.mtimeMs < oldest) await rm(path, { recursive: true, force: true });
      }
    } catch (error) {
      console.error(`Old files were not removed: ${messageOf(error)}`);
    }
  }
}
