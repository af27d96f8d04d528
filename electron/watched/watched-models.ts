import type { ModelOrigin } from '../../common/models.js';
import type { App } from '../app.js';
import type { Prepared } from '../models/importer.js';
import type { CatalogEntry } from '../store/catalog.js';
import { LATEST } from '../store/names.js';
import type { Candidate } from './candidates.js';
import type { Observation } from './observe.js';
import { type Kept, type WatchedRecord, WatchedRecords } from './records.js';

export type Services = Pick<App, 'home' | 'database' | 'library' | 'supervisor' | 'changes'>;

/** A candidate as it is now, with what is known of it from before. */
export interface Sighting {
  candidate: Candidate;
  seen: Observation;
  record?: WatchedRecord;
  /** A name that it must have, even if a model has it. */
  name?: string;
}

const originOf = (path: string): ModelOrigin => ({ source: 'watched-folder', reference: path });

/** Adds, replaces and withdraws the versions that stand for watched files. */
export class WatchedModels {
  readonly records: WatchedRecords;

  constructor(private readonly services: Services) {
    this.records = new WatchedRecords(services.database);
  }

  /** Newest first. There are several after a task is corrected. */
  versionsOf(path: string, name?: string): CatalogEntry[] {
    const entries = this.services.library.catalog.withOrigin(originOf(path));
    return entries.filter((entry) => !name || entry.name.toLowerCase() === name.toLowerCase());
  }

  /** `again` is for a model that the user removed while its file stayed, which is otherwise left out. */
  isUpToDate({ candidate, seen, record, name }: Sighting, again: boolean): boolean {
    if (!record || record.kept || record.signature !== seen.signature) return false;
    const { versions } = this.services.library;
    const own = this.versionsOf(candidate.path, name);
    return own.length > 0 ? own.every(({ versionId }) => versions.isUsable(versions.get(versionId))) : !again;
  }

  async add(sighting: Sighting, signal: AbortSignal): Promise<void> {
    const { library, changes } = this.services;
    const { candidate, seen, record } = sighting;
    const [newest] = this.versionsOf(candidate.path, sighting.name);
    const { correction } = newest ? library.versions.get(newest.versionId).description : (record?.kept ?? {});
    await library.importer.prepare(
      candidate.path,
      { link: true, correction, signal },
      undefined,
      (prepared) => {
        const old = this.versionsOf(candidate.path, sighting.name);
        library.versions.add(prepared.version, (id) => {
          for (const { versionId } of old) library.catalog.replaceVersion(versionId, id);
          const name = old[0]?.name ?? this.claim(sighting, prepared);
          const { signature, device } = seen;
          this.records.save(candidate.path, { name, weights: candidate.weights, signature, device });
        });
        for (const { versionId } of old) this.services.supervisor.unload(versionId);
      },
    );
    changes.announce('models');
  }

  /** Takes a removed file's versions out of the library, and keeps what the user had given them. */
  withdraw(path: string, record: WatchedRecord): void {
    const { catalog, versions } = this.services.library;
    const own = this.versionsOf(path);
    const [newest] = own;
    if (!newest) return this.records.save(path, { ...record, signature: '' });
    const ids = own.map(({ versionId }) => versionId);
    const all = catalog.versionsOf(newest.name);
    const kept: Kept = {
      settings: newest.settings,
      tags: all.filter(({ id }) => ids.includes(id)).flatMap(({ tags }) => tags),
      correction: versions.get(newest.versionId).description.correction,
      survived: all.some(({ id }) => !ids.includes(id)),
    };
    this.records.save(path, { ...record, name: newest.name, kept });
    this.services.library.remove(...own.map(({ name, versionId }) => `${name}:${versionId}`));
  }

  private claim({ candidate, record, name: given }: Sighting, { id }: Prepared): string {
    const { catalog } = this.services.library;
    const kept = record?.kept;
    const linkedAlready = !given && !kept && catalog.nameOfVersion(id);
    if (linkedAlready) return linkedAlready;
    const name = given ?? (kept?.survived ? record!.name : catalog.freeName(record?.name ?? candidate.name));
    const isNew = !catalog.find(name);
    catalog.claim({ name }, id, originOf(candidate.path));
    if (!kept) return name;
    if (isNew) catalog.saveSettings(name, kept.settings);
    if (!given && !kept.tags.includes(LATEST)) catalog.tags.moveBack(name, LATEST);
    for (const tag of kept.tags) if (!catalog.tags.versionOf(name, tag)) catalog.tags.move(name, tag, id);
    return name;
  }
}
