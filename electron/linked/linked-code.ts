import { statSync } from 'node:fs';
import { join } from 'node:path';
import { runsCode } from '../../common/code-folders.js';
import type { ModelVersion } from '../../common/models.js';
import type { Catalog } from '../store/catalog.js';
import { stageFiles } from '../store/stage-files.js';
import type { StagedFile, Versions } from '../store/versions.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { LinkedFolder, type Reloader } from './linked-folder.js';

function isUnchanged(folder: string, { path, size, modifiedMs }: StagedFile): boolean {
  try {
    const stats = statSync(join(folder, path));
    return stats.size === size && stats.mtimeMs === modifiedMs;
  } catch {
    return false;
  }
}

/** Keeps the versions of linked code in step with their folders. A save replaces a version; it adds none. */
export class LinkedCode implements Reloader {
  private readonly folders = new Map<string, LinkedFolder>();

  constructor(
    private readonly versions: Versions,
    private readonly catalog: Catalog,
    private readonly supervisor: Supervisor,
  ) {}

  /** Undefined unless the version is linked code. */
  folderOf({ linkedFolder, description }: ModelVersion): LinkedFolder | undefined {
    return linkedFolder && runsCode(description.engine) ? this.folders.get(linkedFolder) : undefined;
  }

  get isReloading(): boolean {
    return [...this.folders.values()].some(({ reloading }) => reloading !== undefined);
  }

  /** Watches the folders that the store now links to, and no others. `imported` has just loaded well. */
  sync(imported?: string): void {
    const healed = imported && this.folders.get(imported);
    if (healed) healed.problem = undefined;
    const wanted = new Set(this.linkedVersions().map((version) => this.versions.folderOf(version)));
    for (const [path, folder] of this.folders) {
      if (!wanted.has(path) && this.folders.delete(path)) void folder.close();
    }
    for (const path of wanted) {
      if (!this.folders.has(path)) this.folders.set(path, new LinkedFolder(path, this));
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.folders.values()].map((folder) => folder.close()));
  }

  isStale(folder: string): boolean {
    return this.linkedVersions(folder).some(({ id }) =>
      this.versions.linkedFiles(id).some((file) => !isUnchanged(folder, file)),
    );
  }

  async reload(folder: string, signal: AbortSignal): Promise<void> {
    const [newest] = this.linkedVersions(folder);
    if (!newest) return;
    const args = { path: folder, link: true, trust: true, previous: newest.description };
    const inspected = await this.supervisor.runJob('inspect-model', args, { signal, killGraceSeconds: 0 });
    if (inspected.description.engine !== newest.description.engine)
      throw new Error(
        `The folder is no longer the kind of model that it was. Restore it, or import it again.`,
      );
    // Weights may lie beside the code, and are too large to hash at every save.
    const known = this.versions.linkedFiles(newest.id).filter((file) => isUnchanged(folder, file));
    const kept = new Map(known.map((file) => [file.path, file]));
    const fresh = inspected.files.filter((path) => !kept.has(path));
    const hashed = await stageFiles({ ...inspected, files: fresh }, undefined, { signal });
    signal.throwIfAborted();
    const files = [...inspected.files.flatMap((path) => kept.get(path) ?? []), ...hashed];
    const replaced = this.linkedVersions(folder).map(({ id }) => id);
    this.versions.add({ files, description: inspected.description, linkedFolder: folder }, (id) =>
      replaced.forEach((old) => this.catalog.replaceVersion(old, id)),
    );
    for (const id of replaced) this.supervisor.unload(id);
  }

  /** After a broken save too, so that old code does not go on answering for new. */
  onSettled(folder: string): void {
    for (const { id } of this.linkedVersions(folder)) this.supervisor.unload(id);
  }

  /** Newest first. */
  private linkedVersions(folder?: string): ModelVersion[] {
    return this.catalog
      .linkedCode()
      .map((id) => this.versions.get(id))
      .filter(({ linkedFolder }) => !folder || linkedFolder === folder);
  }
}
