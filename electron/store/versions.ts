import { createHash } from 'node:crypto';
import { existsSync, rmSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, TuneportError } from '../../common/errors.js';
import { hashFile } from '../../common/hash-file.js';
import type { Lineage, ModelDescription, ModelFile, ModelVersion } from '../../common/models.js';
import type { Blobs } from './blobs.js';
import type { Database } from './sqlite.js';

export interface StagedFile extends ModelFile {
  modifiedMs: number;
  /** The copy that waits to become a blob. Absent for a linked file. */
  staged?: string;
  /** The store's blob of this digest has gone bad, and the staged copy is to replace it. */
  repairs?: boolean;
}

export type NewVersion = Omit<ModelVersion, 'id' | 'createdAt' | 'files'> & { files: StagedFile[] };

interface VersionRow {
  description: string;
  linked_folder: string | null;
  base_version: string | null;
  lineage: string | null;
  created_at: string;
}

export function versionIdOf({ files, linkedFolder, baseVersion, lineage, description }: NewVersion): string {
  const choices = [description.correction, description.python].filter(Boolean);
  const contents = files.map(({ path, sha256 }) => `${path} ${sha256}`).sort();
  return createHash('sha256')
    .update(JSON.stringify([contents, linkedFolder, baseVersion, lineage, ...choices]))
    .digest('hex');
}

/** A drive that has gone away fails in more ways than by lacking the file. */
function statIfThere(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Immutable sets of files. A version lives while a model, an adapter or a pin needs it. */
export class Versions {
  private readonly cache = new Map<string, ModelVersion>();
  private readonly pins = new Map<string, number>();
  private readonly awaitingUnpin = new Set<string>();
  private readonly rowOf;
  private readonly filesOf;

  constructor(
    private readonly database: Database,
    readonly blobs: Blobs,
    private readonly onCollected?: () => void,
  ) {
    this.rowOf = database.prepare<[string], VersionRow>('SELECT * FROM versions WHERE id = ?');
    this.filesOf = database.prepare<[string], ModelFile>(
      'SELECT path, sha256, size FROM version_files WHERE version = ? ORDER BY path',
    );
  }

  all(): ModelVersion[] {
    const ids = this.database.prepare<[], string>('SELECT id FROM versions').pluck().all();
    return ids.map((id) => this.get(id));
  }

  find(id: string): ModelVersion | undefined {
    const cached = this.cache.get(id);
    if (cached) return cached;
    const row = this.rowOf.get(id);
    if (!row) return undefined;
    const version: ModelVersion = {
      id,
      files: this.filesOf.all(id),
      description: JSON.parse(row.description) as ModelDescription,
      linkedFolder: row.linked_folder ?? undefined,
      baseVersion: row.base_version ?? undefined,
      lineage: row.lineage === null ? undefined : (JSON.parse(row.lineage) as Lineage),
      createdAt: row.created_at,
    };
    this.cache.set(id, version);
    return version;
  }

  get(id: string): ModelVersion {
    const version = this.find(id);
    if (!version)
      throw new TuneportError('not_found', `Version ${id.slice(0, 12)} has been removed from the store.`);
    return version;
  }

  /** Finds the staged files whose blobs have gone bad, so that importing a model again repairs it. */
  async markDamaged(files: StagedFile[], signal?: AbortSignal): Promise<void> {
    for (const file of files) {
      const path = this.blobs.blobPath(file.sha256);
      if (!file.staged || !existsSync(path)) continue;
      const stored = await hashFile(path, { signal }).catch(() => undefined);
      file.repairs = stored?.sha256 !== file.sha256;
    }
  }

  /** Stores a version, and calls `claim` in the same transaction to give it a name. */
  add(version: NewVersion, claim: (id: string) => void): void {
    const id = versionIdOf(version);
    this.markUnclaimed([id, ...version.files.map(({ sha256 }) => sha256)]);
    try {
      for (const file of version.files) this.adopt(file);
      if (!version.linkedFolder) {
        this.blobs.flushNames();
        this.blobs.layOut(id, version.files);
      }
      this.database.transaction(() => {
        this.insert(id, version);
        claim(id);
      })();
    } finally {
      this.cache.delete(id);
      this.collect();
    }
  }

  hasDescribedBefore(revision: number): boolean {
    const outdated = this.database.prepare(
      `SELECT 1 FROM versions
       WHERE description ->> 'engine' IN ('llama', 'onnx') AND coalesce(description ->> 'revision', 0) < ?`,
    );
    return outdated.get(revision) !== undefined;
  }

  redescribe(id: string, description: ModelDescription): void {
    this.database
      .prepare('UPDATE versions SET description = ? WHERE id = ?')
      .run(JSON.stringify(description), id);
    this.cache.delete(id);
  }

  folderOf(version: ModelVersion): string {
    return version.linkedFolder ?? this.blobs.versionFolder(version.id);
  }

  /** A linked version's files, as they were when they were hashed. */
  linkedFiles(id: string): StagedFile[] {
    return this.database
      .prepare<[string], StagedFile>(
        'SELECT path, sha256, size, modified_ms AS modifiedMs FROM version_files WHERE version = ?',
      )
      .all(id);
  }

  /** Makes sure that an engine would find the files that were imported. */
  verify(version: ModelVersion): void {
    if (!version.linkedFolder) return this.layOut(version);
    for (const { path, size, modifiedMs } of this.linkedFiles(version.id)) {
      const file = join(version.linkedFolder, path);
      const stats = statIfThere(file);
      if (stats?.size === size && stats.mtimeMs === modifiedMs) continue;
      const problem = stats
        ? 'has changed. Import it again.'
        : 'is missing. Reconnect its drive, or import it from where it is now.';
      throw new TuneportError('model_unavailable', `The linked file ${file} ${problem}`);
    }
  }

  isUsable(version: ModelVersion): boolean {
    try {
      this.verify(version);
      return true;
    } catch {
      return false;
    }
  }

  /** Keeps a version's files, even if its model is removed, until the returned function is called. */
  pin(id: string): () => void {
    const count = (change: number): unknown => this.pins.set(id, (this.pins.get(id) ?? 0) + change);
    count(1);
    return () => {
      count(-1);
      if (this.pins.get(id) !== 0) return;
      this.pins.delete(id);
      if (this.awaitingUnpin.delete(id) && this.database.open) this.collect();
    };
  }

  isPinned(id: string): boolean {
    return this.pins.has(id);
  }

  /** Removes the versions and files that nothing needs. */
  collect(): void {
    const unused = this.database
      .prepare<[], string>(
        `SELECT id FROM versions
       WHERE id NOT IN (SELECT version FROM model_versions)
         AND id NOT IN (SELECT base_version FROM versions WHERE base_version IS NOT NULL)`,
      )
      .pluck();
    // Dropping an adapter may free its base.
    for (let dropped = true; dropped;) {
      dropped = false;
      for (const id of unused.all()) {
        if (this.pins.has(id)) this.awaitingUnpin.add(id);
        else {
          this.drop(id);
          dropped = true;
        }
      }
    }
    this.removeUnclaimedFiles();
    this.onCollected?.();
  }

  private layOut({ id, files }: ModelVersion): void {
    const folder = this.blobs.versionFolder(id);
    const lost = files.find(
      ({ path, sha256 }) => !existsSync(join(folder, path)) && !existsSync(this.blobs.blobPath(sha256)),
    );
    if (lost) {
      const message = `${lost.path} is missing from the store. Import or pull the model again.`;
      throw new TuneportError('model_unavailable', message);
    }
    this.blobs.layOut(id, files);
  }

  private adopt({ staged, sha256, repairs }: StagedFile): void {
    if (!staged || (!repairs && existsSync(this.blobs.blobPath(sha256)))) return;
    this.blobs.adopt(staged, sha256);
    // The versions that had a lost or damaged blob still link to its old bytes.
    const users = this.database
      .prepare<[string], ModelFile & { version: string }>(
        'SELECT * FROM version_files WHERE sha256 = ? AND modified_ms IS NULL',
      )
      .all(sha256);
    for (const file of users) {
      rmSync(join(this.blobs.versionFolder(file.version), file.path), { force: true });
      this.blobs.layOut(file.version, [file]);
    }
  }

  private insert(id: string, { description, linkedFolder, baseVersion, lineage, files }: NewVersion): void {
    this.database
      .prepare(
        'INSERT INTO versions VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET description = excluded.description',
      )
      .run(
        id,
        JSON.stringify(description),
        linkedFolder,
        baseVersion,
        lineage && JSON.stringify(lineage),
        new Date().toISOString(),
      );
    const insertFile = this.database.prepare('INSERT OR REPLACE INTO version_files VALUES (?, ?, ?, ?, ?)');
    for (const { path, sha256, size, modifiedMs } of files)
      insertFile.run(id, path, sha256, size, linkedFolder ? modifiedMs : null);
  }

  private drop(id: string): void {
    this.database.transaction(() => {
      this.markUnclaimed([id, ...this.get(id).files.map(({ sha256 }) => sha256)]);
      this.database.prepare('DELETE FROM versions WHERE id = ?').run(id);
    })();
    this.cache.delete(id);
  }

  private markUnclaimed(digests: string[]): void {
    this.database
      .prepare('INSERT OR IGNORE INTO unclaimed SELECT value FROM json_each(?)')
      .run(JSON.stringify(digests));
  }

  private removeUnclaimedFiles(): void {
    this.database.exec(
      `DELETE FROM unclaimed
       WHERE EXISTS (SELECT 1 FROM versions WHERE id = digest)
          OR EXISTS (SELECT 1 FROM version_files WHERE sha256 = digest AND modified_ms IS NULL)`,
    );
    for (const digest of this.database.prepare<[], string>('SELECT digest FROM unclaimed').pluck().all()) {
      try {
        this.blobs.remove(digest);
        this.database.prepare('DELETE FROM unclaimed WHERE digest = ?').run(digest);
      } catch (error) {
        // Windows will not remove a file that is open. The row stays, so the next collection tries again.
        console.error(`An unused file could not be removed yet: ${messageOf(error)}`);
      }
    }
  }
}
