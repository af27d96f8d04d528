import { TuneportError } from '../../common/errors.js';
import type { ModelDetail, ModelOrigin, ModelSettings } from '../../common/models.js';
import { LATEST, parseReference, type Reference } from './names.js';
import type { Database } from './sqlite.js';
import { Tags } from './tags.js';

/** What a reference such as `name:tag` stands for. */
export interface CatalogEntry {
  name: string;
  versionId: string;
  settings: ModelSettings;
  origin?: ModelOrigin;
  createdAt: string;
}

type EntryRow = Omit<CatalogEntry, 'settings' | 'origin'> & { settings: string; origin: string | null };

/** One version under one name. */
export interface Claim {
  name: string;
  versionId: string;
  isTagged: boolean;
}

const entries = (join: string): string => `
  SELECT name, version AS versionId, settings, origin, created_at AS createdAt
  FROM models JOIN model_versions ON model = name ${join} origins USING (model, version)`;
const ENTRIES = entries('LEFT JOIN');
const TAGGED = '(model, version) IN (SELECT model, version FROM tags WHERE tags.model = name AND tag = @tag)';
const MIN_ID_PREFIX = 6;
const MAX_KEPT_ENTRIES = 1000;

function parseOrigin(origin: string | null): ModelOrigin | undefined {
  return origin === null ? undefined : (JSON.parse(origin) as ModelOrigin);
}

function toEntry(row: EntryRow): CatalogEntry {
  return { ...row, settings: JSON.parse(row.settings) as ModelSettings, origin: parseOrigin(row.origin) };
}

/** The names: models, the versions that each has had, and tags. */
export class Catalog {
  readonly tags: Tags;
  private readonly byTag;
  private readonly byOrigin;
  private readonly writes;
  /** Every request looks a name up, so answers are kept until anything is written to the database. */
  private found = { writes: -1, entries: new Map<string, CatalogEntry>() };

  constructor(private readonly database: Database) {
    this.tags = new Tags(database);
    this.writes = database.prepare<[], number>('SELECT total_changes()').pluck();
    // An outer join would not use the index.
    this.byOrigin = database.prepare<[string, string], EntryRow>(
      `${entries('JOIN')} WHERE origin ->> 'reference' = ? AND origin ->> 'source' = ? ORDER BY created_at DESC`,
    );
    this.byTag = database.prepare<Reference, EntryRow>(`${ENTRIES} WHERE name = @name AND ${TAGGED}`);
  }

  list(): CatalogEntry[] {
    const latest = this.database.prepare<{ tag: string }, EntryRow>(
      `${ENTRIES} WHERE ${TAGGED} ORDER BY name`,
    );
    return latest.all({ tag: LATEST }).map(toEntry);
  }

  find(reference: string): CatalogEntry | undefined {
    // A transaction may yet be rolled back.
    if (this.database.inTransaction) return this.read(reference);
    const writes = this.writes.get()!;
    if (writes !== this.found.writes || this.found.entries.size > MAX_KEPT_ENTRIES)
      this.found = { writes, entries: new Map() };
    const entry = this.found.entries.get(reference) ?? this.read(reference);
    if (entry) this.found.entries.set(reference, entry);
    return entry;
  }

  private read(reference: string): CatalogEntry | undefined {
    const { name, tag = LATEST } = parseReference(reference);
    const row = this.byTag.get({ name, tag }) ?? this.byVersionId(name, tag);
    return row && toEntry(row);
  }

  get(reference: string): CatalogEntry {
    const entry = this.find(reference);
    if (entry) return entry;
    const { name, tag } = parseReference(reference);
    if (tag !== undefined && this.find(name)) {
      const message = `${name} has no tag or version ${JSON.stringify(tag.slice(0, 200))}. "tuneport tag ${name}" lists them.`;
      throw new TuneportError('not_found', message, { fields: [{ field: 'model', message }] });
    }
    const names = this.list().map(({ name }) => name);
    const hint =
      names.length > 0
        ? `The store has ${names.slice(0, 10).join(', ')}${names.length > 10 ? ' and more' : ''}.`
        : 'Add one with "tuneport import".';
    const message = `There is no model named ${JSON.stringify(reference.slice(0, 200))}. ${hint}`;
    throw new TuneportError('not_found', message, { fields: [{ field: 'model', message }] });
  }

  /** `wanted`, or `wanted-2` and so on when a model has that name. */
  freeName(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.find(name); count++) name = `${wanted.slice(0, 90)}-${count}`;
    return name;
  }

  claims(): Claim[] {
    return this.database
      .prepare<[], { name: string; versionId: string; tags: number }>(
        `SELECT name, version AS versionId, count(tag) AS tags
         FROM models JOIN model_versions ON model = name LEFT JOIN tags USING (model, version)
         GROUP BY name, version`,
      )
      .all()
      .map(({ tags, ...claim }) => ({ ...claim, isTagged: tags > 0 }));
  }

  /** The versions that came from this place, newest first. */
  withOrigin({ source, reference }: ModelOrigin): CatalogEntry[] {
    return this.byOrigin.all(reference, source).map(toEntry);
  }

  nameOfVersion(id: string): string | undefined {
    return this.database
      .prepare<[string], string>('SELECT model FROM model_versions WHERE version = ? ORDER BY model')
      .pluck()
      .get(id);
  }

  versionsOf(name: string): ModelDetail['versions'] {
    return this.database
      .prepare<
        [string],
        { id: string; createdAt: string; tags: string; size: number; origin: string | null }
      >(
        `SELECT version AS id, created_at AS createdAt, json_group_array(tag) FILTER (WHERE tag NOTNULL) AS tags,
           (SELECT sum(size) FROM version_files WHERE version_files.version = model_versions.version) AS size, origin
         FROM model_versions LEFT JOIN tags USING (model, version) LEFT JOIN origins USING (model, version)
         WHERE model = ? GROUP BY version ORDER BY created_at DESC`,
      )
      .all(name)
      .map((row) => ({ ...row, tags: JSON.parse(row.tags) as string[], origin: parseOrigin(row.origin) }));
  }

  /** Adds a version to a model, and points the tag at it. A model's first version is also its `latest`. */
  claim({ name, tag = LATEST }: Reference, versionId: string, origin?: ModelOrigin): void {
    const run = (sql: string, ...values: string[]): unknown => this.database.prepare(sql).run(...values);
    run('INSERT OR IGNORE INTO models (name) VALUES (?)', name);
    run('INSERT OR IGNORE INTO model_versions VALUES (?, ?, ?)', name, versionId, new Date().toISOString());
    if (origin)
      run('INSERT OR REPLACE INTO origins VALUES (?, ?, ?)', name, versionId, JSON.stringify(origin));
    this.tags.move(name, tag, versionId);
    run('INSERT OR IGNORE INTO tags VALUES (?, ?, ?)', name, LATEST, versionId);
  }

  /** Puts one version in the place of another, in every model and tag. */
  replaceVersion(old: string, next: string): void {
    if (old === next) return;
    for (const sql of [
      'INSERT OR IGNORE INTO model_versions SELECT model, @next, created_at FROM model_versions WHERE version = @old',
      'UPDATE tags SET version = @next WHERE version = @old',
      'UPDATE tag_history SET version = @next WHERE version = @old',
      'UPDATE OR IGNORE origins SET version = @next WHERE version = @old',
      'DELETE FROM model_versions WHERE version = @old',
    ])
      this.database.prepare(sql).run({ old, next });
  }

  /** The ids of the models' linked folders of code, newest first. */
  linkedCode(): string[] {
    return this.database
      .prepare<[], string>(
        `SELECT id FROM versions WHERE linked_folder NOTNULL AND id IN (SELECT version FROM model_versions)
           AND description ->> 'engine' IN ('node', 'python') ORDER BY created_at DESC`,
      )
      .pluck()
      .all();
  }

  saveSettings(name: string, settings: ModelSettings): void {
    this.database
      .prepare('UPDATE models SET settings = ? WHERE name = ?')
      .run(JSON.stringify(settings), name);
  }

  /** Removes a model, or with a tag that one version of it. Returns the ids of the versions that it lost. */
  remove(reference: string): string[] {
    const { name, versionId } = this.get(reference);
    const all = this.versionsOf(name).map(({ id }) => id);
    const newestOther = all.find((id) => id !== versionId);
    if (parseReference(reference).tag === undefined || !newestOther) {
      this.database.prepare('DELETE FROM models WHERE name = ?').run(name);
      return all;
    }
    this.database.transaction(() => {
      this.database
        .prepare('DELETE FROM model_versions WHERE model = ? AND version = ?')
        .run(name, versionId);
      if (!this.find(name) && !this.tags.moveBack(name, LATEST)) this.claim({ name }, newestOther);
    })();
    return [versionId];
  }

  private byVersionId(name: string, prefix: string): EntryRow | undefined {
    if (prefix.length < MIN_ID_PREFIX) return undefined;
    const matches = this.database
      .prepare<[string, string], EntryRow>(`${ENTRIES} WHERE name = ? AND instr(version, ?) = 1`)
      .all(name, prefix);
    return matches.length === 1 ? matches[0] : undefined;
  }
}
