import { rm } from 'node:fs/promises';
import { isAbsolute, resolve } from 'node:path';
import type { ImportRequest } from '../common/api.js';
import { invalidField, messageOf, TuneportError } from '../common/errors.js';
import type { InspectedModel } from '../common/jobs.js';
import type {
  Health,
  Lineage,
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
import { Blobs } from './store/blobs.js';
import { Catalog, type CatalogEntry } from './store/catalog.js';
import { Environments } from './store/environments.js';
import type { Home } from './store/home.js';
import { parseNewName, type Reference } from './store/names.js';
import type { Database } from './store/sqlite.js';
import { stageFiles, type Watch } from './store/stage-files.js';
import { type NewVersion, Versions } from './store/versions.js';
import type { Loadable } from './supervisor/model-host.js';
import type { Supervisor } from './supervisor/supervisor.js';
import { jobOptionsOf } from './trainings/services.js';

/** A stored model, ready to be run. */
export interface ResolvedModel extends Loadable {
  name: string;
  version: ModelVersion;
}

export interface ImportOptions extends Omit<ImportRequest, 'path'>, Watch {
  lineage?: Lineage;
  /** Spares a second look at files that the caller has just inspected. */
  inspected?: InspectedModel;
  /** In place of `base`, for an adapter whose base may no longer have a name. */
  baseVersion?: string;
  origin?: ModelOrigin;
  /**
   * The digests of finished downloads on the home's disk, by absolute path. They enter the store without being
   * copied or read again. The caller removes its own names for them afterwards, and never writes to them.
   */
  downloaded?: ReadonlyMap<string, string>;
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
  private readonly catalog: Catalog;
  private readonly environments: Environments;

  constructor(
    private readonly home: Home,
    database: Database,
    private readonly supervisor: Supervisor,
    private readonly changes: Changes,
  ) {
    this.environments = new Environments(home, database);
    this.versions = new Versions(database, new Blobs(home), () => this.environments.collect());
    this.catalog = new Catalog(database);
    this.linked = new LinkedCode(this.versions, this.catalog, supervisor);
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
    return this.resolveVersion(name, versionId, settings);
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
  import(path: string, options: ImportOptions = {}): Promise<ModelDetail> {
    if (!options.venv) return this.importFiles(path, options);
    return this.environments.build((folder) => this.importFiles(path, options, folder));
  }

  private async importFiles(
    path: string,
    options: ImportOptions,
    environments?: string,
  ): Promise<ModelDetail> {
    const source = requireAbsolute('path', path);
    const givenName = options.name === undefined ? undefined : parseNewName(options.name);
    const baseId =
      options.base === undefined ? options.baseVersion : this.catalog.get(options.base).versionId;
    // An adapter replaces another adapter rather than stacking on it.
    const base =
      baseId === undefined ? undefined : this.versions.get(this.versions.get(baseId).baseVersion ?? baseId);
    const unpin = base && this.versions.pin(base.id);
    const staging = options.link ? undefined : this.home.temporaryFolder('import');
    try {
      const correction = options.task === undefined ? undefined : { task: options.task };
      const args = {
        path: source,
        correction,
        base: base?.description,
        trust: options.trust,
        link: options.link,
        python: options.python,
        environments,
      };
      const inspected =
        options.inspected ?? (await this.supervisor.runJob('inspect-model', args, jobOptionsOf(options)));
      const files = await stageFiles(inspected, staging, options);
      options.signal?.throwIfAborted();
      const reference = givenName ?? parseNewName(inspected.suggestedName);
      const linkedFolder = options.link ? inspected.folder : undefined;
      const version = {
        files,
        description: inspected.description,
        linkedFolder,
        baseVersion: base?.id,
        lineage: options.lineage,
      };
      return this.store(version, reference);
    } finally {
      unpin?.();
      if (staging) await rm(staging, { recursive: true, force: true });
    }
  }

  /** Makes a version the one that `reference` names. */
  store(version: NewVersion, reference: Reference): ModelDetail {
    this.versions.add(version, (id) => this.catalog.claim(reference, id));
    this.linked.sync(version.linkedFolder);
    this.changes.announce('models');
    return this.detail(reference.tag ? `${reference.name}:${reference.tag}` : reference.name);
  }

  /** Runs under way finish first. Linked files, and weights that an adapter still needs, stay. */
  remove(reference: string): void {
    const removed = this.catalog.remove(reference).map((id) => this.versions.get(id));
    this.versions.collect();
    this.linked.sync();
    const stillServed = new Set(this.catalog.list().map(({ name }) => this.resolve(name).spec.version));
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

  private summarise({ name, versionId, settings, createdAt }: CatalogEntry): ModelSummary {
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
      status: this.statusOf(model),
      createdAt,
    };
  }
}
