import { statSync } from 'node:fs';
import { copyFile, link, rm } from 'node:fs/promises';
import { Blobs } from '../store/blobs.js';
import type { Home } from '../store/home.js';
import type { Database } from '../store/sqlite.js';
import { Digests } from './digests.js';
import type { RemoteFile } from './remote-file.js';

/** Finds in the store what would otherwise be fetched again. */
export class StoredFiles {
  private readonly blobs: Blobs;

  constructor(
    home: Home,
    private readonly database: Database,
  ) {
    this.blobs = new Blobs(home);
  }

  /** Without reading anything, so it knows only files that have a SHA-256. */
  has({ sha256, size }: RemoteFile): boolean {
    const stats = sha256 && statSync(this.blobs.blobPath(sha256), { throwIfNoEntry: false });
    return Boolean(stats && stats.size === size);
  }

  /** Links the file to `target`, where no collection can take it away, and returns its SHA-256. */
  async lend(file: RemoteFile, target: string, signal: AbortSignal): Promise<string | undefined> {
    for (const blob of this.lookalikes(file).map((digest) => this.blobs.blobPath(digest))) {
      try {
        const sha256 = (await Digests.ofFile(blob, file, signal)).verified();
        if (!sha256) continue;
        await rm(target, { force: true });
        await link(blob, target).catch(() => copyFile(blob, target));
        return sha256;
      } catch {
        // A blob that has gone, or cannot be read, is fetched like any other file.
        signal.throwIfAborted();
      }
    }
    return undefined;
  }

  /** The store does not know Git's ids, but few of its files have any one size. */
  private lookalikes({ sha256, gitId, size }: RemoteFile): string[] {
    if (sha256) return [sha256];
    if (!gitId || size === undefined) return [];
    return this.database
      .prepare<[number], string>('SELECT DISTINCT sha256 FROM version_files WHERE size = ? LIMIT 20')
      .pluck()
      .all(size);
  }
}
