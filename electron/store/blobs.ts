import { copyFileSync, existsSync, linkSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ModelFile } from '../../common/models.js';
import type { Home } from './home.js';

function checked(digest: string): string {
  if (!/^[0-9a-f]{64}$/.test(digest)) throw new Error(`"${digest}" is not a SHA-256 digest.`);
  return digest;
}

/**
 * Each file is stored once, named by its digest. Engines find a model's parts by name, so each version also
 * has a folder of hard links; ONNX Runtime refuses symbolic ones.
 */
export class Blobs {
  constructor(private readonly home: Home) {
    for (const folder of ['blobs', 'versions']) mkdirSync(home.path(folder), { recursive: true });
  }

  blobPath(sha256: string): string {
    return this.home.path('blobs', `sha256-${checked(sha256)}`);
  }

  versionFolder(id: string): string {
    return this.home.path('versions', checked(id));
  }

  /** Moves a staged copy into place, unless the store has those bytes already. */
  adopt(staged: string, sha256: string): void {
    if (!existsSync(this.blobPath(sha256))) renameSync(staged, this.blobPath(sha256));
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
