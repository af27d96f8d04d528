import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, linkSync, mkdirSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { messageOf } from '../../common/errors.js';
import type { Home } from '../store/home.js';

export const MAX_FILE_BYTES = 2 ** 30;

const KEEP_MS = 24 * 3_600_000;
const SWEEP_MS = 3_600_000;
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

/** Uploaded inputs and the outputs of runs. Each has an address that cannot be guessed, and lasts a day. */
export class FileStore {
  private readonly folder: string;
  private readonly sweeper: NodeJS.Timeout;

  constructor(home: Home) {
    this.folder = home.path('run-files');
    mkdirSync(this.folder, { recursive: true });
    const sweep = (): void =>
      void this.sweep().catch((error) => console.error(`Old files were not removed: ${messageOf(error)}`));
    this.sweeper = setInterval(sweep, SWEEP_MS).unref();
    sweep();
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

  private async sweep(): Promise<void> {
    for (const id of await readdir(this.folder)) {
      const path = join(this.folder, id);
      if ((await stat(path)).mtimeMs < Date.now() - KEEP_MS) await rm(path, { recursive: true, force: true });
    }
  }
}
