import { isAbsolute, resolve } from 'node:path';
import { invalidField, messageOf, TuneportError } from '../common/errors.js';
import type {
  Health,
  ModelDetail,
  ModelOrigin,
  ModelSettings,
  ModelSpec,
  ModelSummary,
  ModelVersion,
  WorkerStatus,
} from '../common/models.js';
import { endpointsOf } from '../common/schema.js';
import type { Changes } from './changes.js';
import { LinkedCode } from './linked/linked-code.js';
import { Describer } from './models/describer.js';
import { Importer, type ImportOptions } from './models/importer.js';
import { Blobs } from './store/blobs.js';
import { Catalog, type CatalogEntry } from './store/catalog.js';
import { Environments } from './store/environments.js';
import type { Home } from './store/home.js';
import { LATEST, parseNewName, type Reference } from './store/names.js';
import type { Database } from './store/sqlite.js';
import { type NewVersion, Versions } from './store/versions.js';
import type { Loadable } from './supervisor/model-host.js';
import type { Supervisor } from './supervisor/supervisor.js';

/** A stored model, ready to be run. */
export interface ResolvedModel extends Loadable {
  name: string;
  version: ModelVersion;
}

/** A server's working folder means nothing to its clients. */
export function requireAbsolute(field: string, path: string): string {
  if (!isAbsolute(path) || path.includes('\0')) throw invalidField(field, 'must be an absolute path');
  return resolve(path);
}

/** The user's models: what the store holds, joined with what the supervisor is doing with it. */
export class Library {
  readonly versions: Versions;
  readonly linked: LinkedCode;
  readonly catalog: Catalog;
  readonly importer: Importer;
  private readonly describer: Describer;

  constructor(
    home: Home,
    database: Database,
    private readonly supervisor: Supervisor,
    private readonly changes: Changes,
  ) {
    const environments = new Environments(home, database);
    this.versions = new Versions(database, new Blobs(home), () => environments.collect());
    this.catalog = new Catalog(database);
    this.linked = new LinkedCode(this.versions, this.catalog, supervisor);
    this.importer = new Importer(home, supervisor, this.versions, environments);
    this.describer = new Describer(this.versions, supervisor, changes);
  }

  async close(): Promise<void> {
    await Promise.all([this.linked.close(), this.describer.close()]);
  }

  has(reference: string): boolean {
    return this.catalog.find(reference) !== undefined;
  }

  /** The name of a model that has this version. */
  nameOfVersion(id: string): string | undefined {
    return this.catalog.nameOfVersion(id);
  }

  list(): ModelSummary[] {
    return this.catalog.list().map((entry) => this.summarise(entry));
  }

  detail(reference: string): ModelDetail {
    const entry = this.catalog.get(reference);
    const { description, files } = this.versions.get(entry.versionId);
    const versions = this.catalog.versionsOf(entry.name);
    return {
      ...this.summarise(entry),
      schema: description.schema,
      tasks: description.tasks ?? [{ name: description.task }],
      correction: description.correction,
      python: description.python,
      warnings: description.warnings,
      files,
      settings: entry.settings,
      versions,
      previous: this.catalog.tags.previous(entry.name, LATEST)?.version,
    };
  }

  async health(reference: string): Promise<Health> {
    const model = this.resolve(reference);
    const { state, reason } = this.statusOf(model);
    const problem =
      reason ?? (await this.supervisor.checkHealth(model.spec).then(() => undefined, messageOf));
    return { healthy: problem === undefined, state, reason: problem };
  }

  resolve(reference: string): ResolvedModel {
    const { name, versionId, settings } = this.catalog.get(reference);
    const model = this.resolveVersion(name, versionId, settings);
    void this.describer.refresh(model.version);
    return model;
  }

  /** Settles when a model that is being reloaded or described again is ready. Undefined when it is ready now. */
  pendingWork(reference: string): Promise<unknown> | undefined {
    const entry = this.catalog.find(reference);
    if (!entry) return undefined;
    const version = this.versions.get(entry.versionId);
    const base = version.baseVersion
      ? this.describer.refresh(this.versions.get(version.baseVersion))
      : undefined;
    const own = this.linked.folderOf(version)?.reloading ?? this.describer.refresh(version);
    return base ? Promise.all([base, own]) : own;
  }

  /** False when `pendingWork` would find none for any model, which spares each request a look. */
  get mayHavePendingWork(): boolean {
    return this.linked.isReloading || this.describer.hasOutdated;
  }

  resolveVersion(name: string, versionId: string, settings: ModelSettings = {}): ResolvedModel {
    const version = this.versions.get(versionId);
    const weights = version.baseVersion ? this.versions.get(version.baseVersion) : version;
    const spec: ModelSpec = {
      name,
      version: weights.id,
      folder: this.versions.folderOf(weights),
      description: weights.description,
      settings,
    };
    if (weights !== version) {
      const adapterPath = resolve(this.versions.folderOf(version), version.description.entry);
      spec.variant = { id: version.id, adapterPath, chatTemplate: version.description.facts.chatTemplate };
    }
    const verify = (): void => new Set([weights, version]).forEach((each) => this.verify(each));
    return { name, version, spec, verify };
  }

  /** Under a name that is taken, the files become that model's newest version, and the older ones stay. */
  async import(path: string, options: ImportOptions = {}): Promise<ModelDetail> {
    const source = requireAbsolute('path', path);
    const givenName = options.name === undefined ? undefined : parseNewName(options.name);
    const baseId =
      options.base === undefined ? options.baseVersion : this.catalog.get(options.base).versionId;
    // An adapter replaces another adapter rather than stacking on it.
    const base =
      baseId === undefined ? undefined : this.versions.get(this.versions.get(baseId).baseVersion ?? baseId);
    const unpin = base && this.versions.pin(base.id);
    return this.importer
      .prepare(source, options, base, ({ version, suggestedName }) =>
        this.store(version, givenName ?? parseNewName(suggestedName), options.origin),
      )
      .finally(unpin);
  }

  /** Makes a version the one that `reference` names. */
  store(version: NewVersion, reference: Reference, origin?: ModelOrigin): ModelDetail {
    this.versions.add(version, (id) => this.catalog.claim(reference, id, origin));
    this.linked.sync(version.linkedFolder);
    this.changes.announce('models');
    return this.detail(reference.tag ? `${reference.name}:${reference.tag}` : reference.name);
  }

  /** Runs under way finish first. Linked files, and weights that an adapter still needs, stay. */
  remove(...references: string[]): void {
    const removed = references
      .flatMap((each) => this.catalog.remove(each))
      .map((id) => this.versions.get(id));
    this.versions.collect();
    this.linked.sync();
    const stillServed = new Set(
      this.catalog.list().map(({ versionId }) => this.versions.get(versionId).baseVersion ?? versionId),
    );
    for (const { id, baseVersion = id } of removed) {
      if (!stillServed.has(baseVersion)) this.supervisor.unload(baseVersion);
    }
    this.changes.announce('models');
  }

  /** They apply from the next run; a worker that has the old ones unloads when its runs are done. */
  saveSettings(reference: string, settings: ModelSettings): void {
    const { name, spec } = this.resolve(reference);
    this.catalog.saveSettings(name, settings);
    this.supervisor.unload(spec.version);
    this.changes.announce('models');
  }

  /** Linked code may change, and is fit to run unless its last save broke it. */
  private verify(version: ModelVersion): void {
    const linked = this.linked.folderOf(version);
    if (!linked) this.versions.verify(version);
    else if (linked.problem) throw new TuneportError('model_unavailable', linked.problem);
  }

  private statusOf({ version, spec }: ResolvedModel): WorkerStatus {
    const reason = this.linked.folderOf(version)?.problem;
    return reason ? { state: 'failed', reason } : this.supervisor.statusOf(spec);
  }

  private summarise({ name, versionId, settings, origin, createdAt }: CatalogEntry): ModelSummary {
    const model = this.resolveVersion(name, versionId, settings);
    const { version } = model;
    const { engine, task, schema, facts } = version.description;
    return {
      name,
      version: version.id,
      engine,
      task,
      size: version.files.reduce((total, file) => total + file.size, 0),
      linked: version.linkedFolder !== undefined,
      endpoints: endpointsOf(schema),
      facts,
      lineage: version.lineage,
      origin,
      status: this.statusOf(model),
      createdAt,
    };
  }
}
