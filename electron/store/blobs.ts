import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { ModelFile } from '../../common/models.js';
import type { Home } from './home.js';

const FOLDERS = ['blobs', 'versions'];

function checked(digest: string): string {
  if (!/^[0-9a-f]{64}$/.test(digest)) throw new Error(`"${digest}" is not a SHA-256 digest.`);
  return digest;
}

function flush(path: string, flags: string): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Each file is stored once, named by its digest. Engines find a model's parts by name, so each version also
 * has a folder of hard links; ONNX Runtime refuses symbolic ones.
 */
export class Blobs {
  constructor(private readonly home: Home) {
    for (const folder of FOLDERS) mkdirSync(home.path(folder), { recursive: true });
  }

  /** Whether a path from `entries` has a name that the store would give. */
  static isOwn(entry: string): boolean {
    return /(blobs.sha256-|versions.)[0-9a-f]{64}$/.test(entry);
  }

  blobPath(sha256: string): string {
    return this.home.path('blobs', `sha256-${checked(sha256)}`);
  }

  versionFolder(id: string): string {
    return this.home.path('versions', checked(id));
  }

  /** The path of every blob and version folder on disk, and of whatever else has been put among them. */
  entries(): string[] {
    return FOLDERS.map((folder) => this.home.path(folder))
      .filter((folder) => existsSync(folder))
      .flatMap((folder) =>
        readdirSync(folder)
          .filter((name) => !name.startsWith('.'))
          .map((name) => join(folder, name)),
      );
  }

  /** Moves a flushed copy into place. */
  adopt(staged: string, sha256: string): void {
    renameSync(staged, this.blobPath(sha256));
  }

  /** Makes the names of adopted blobs outlast a power cut. A version's folder can be made again from them. */
  flushNames(): void {
    // Windows cannot open a folder, and journals a rename itself.
    if (process.platform !== 'win32') flush(this.home.path('blobs'), 'r');
  }

  /** Adds whichever of a version's files its folder lacks, and returns the folder. */
  layOut(id: string, files: ModelFile[]): string {
    const folder = this.versionFolder(id);
    for (const { path, sha256 } of files) {
      const target = join(folder, path);
      if (existsSync(target)) continue;
      mkdirSync(dirname(target), { recursive: true });
      try {
        linkSync(this.blobPath(sha256), target);
      } catch {
        // FAT and some network drives have no hard links.
        copyFileSync(this.blobPath(sha256), `${target}.partial`);
        flush(`${target}.partial`, 'r+');
        renameSync(`${target}.partial`, target);
      }
    }
    return folder;
  }

  /** Removes the blob or the version folder of this digest. */
  remove(digest: string): void {
    rmSync(this.blobPath(digest), { force: true });
    rmSync(this.versionFolder(digest), { recursive: true, force: true });
  }
}
