import { TuneportError } from '../../common/errors.js';
import type { ModelDetail, ModelSettings } from '../../common/models.js';
import { LATEST, parseReference, type Reference } from './names.js';
import type { Database } from './sqlite.js';

/** What a reference such as `name:tag` stands for. */
export interface CatalogEntry {
  name: string;
  versionId: string;
  settings: ModelSettings;
  createdAt: string;
}

type EntryRow = Omit<CatalogEntry, 'settings'> & { settings: string };

const ENTRIES = `
  SELECT name, version AS versionId, settings, created_at AS createdAt
  FROM models JOIN model_versions ON model = name`;
const TAGGED = '(model, version) IN (SELECT model, version FROM tags WHERE tags.model = name AND tag = @tag)';
const MIN_ID_PREFIX = 6;

function toEntry(row: EntryRow): CatalogEntry {
  return { ...row, settings: JSON.parse(row.settings) as ModelSettings };
}

/** The names: models, the versions that each has had, and tags. */
export class Catalog {
  private readonly byTag;

  constructor(private readonly database: Database) {
    this.byTag = database.prepare<Reference, EntryRow>(`${ENTRIES} WHERE name = @name AND ${TAGGED}`);
  }

  list(): CatalogEntry[] {
    const latest = this.database.prepare<{ tag: string }, EntryRow>(
      `${ENTRIES} WHERE ${TAGGED} ORDER BY name`,
    );
    return latest.all({ tag: LATEST }).map(toEntry);
  }

  find(reference: string): CatalogEntry | undefined {
    const { name, tag = LATEST } = parseReference(reference);
    const row = this.byTag.get({ name, tag }) ?? this.byVersionId(name, tag);
    return row && toEntry(row);
  }

  get(reference: string): CatalogEntry {
    const entry = this.find(reference);
    if (entry) return entry;
    const names = this.list().map(({ name }) => name);
    const hint =
      names.length > 0
        ? `The store has ${names.slice(0, 10).join(', ')}${names.length > 10 ? ' and more' : ''}.`
        : 'Add one with "tuneport import".';
    const message = `There is no model named ${JSON.stringify(reference.slice(0, 200))}. ${hint}`;
    throw new TuneportError('not_found', message, { fields: [{ field: 'model', message }] });
  }

  nameOfVersion(id: string): string | undefined {
    return this.database
      .prepare<[string], string>('SELECT model FROM model_versions WHERE version = ? ORDER BY model')
      .pluck()
      .get(id);
  }

  versionsOf(name: string): ModelDetail['versions'] {
    return this.database
      .prepare<[string], { id: string; createdAt: string; tags: string }>(
        `SELECT version AS id, created_at AS createdAt, json_group_array(tag) FILTER (WHERE tag NOTNULL) AS tags
         FROM model_versions LEFT JOIN tags USING (model, version)
         WHERE model = ? GROUP BY version ORDER BY created_at DESC`,
      )
      .all(name)
      .map((row) => ({ ...row, tags: JSON.parse(row.tags) as string[] }));
  }

  /** Adds a version to a model, and points the tag at it. A model's first version is also its `latest`. */
  claim({ name, tag = LATEST }: Reference, versionId: string): void {
    const run = (sql: string, ...values: string[]): unknown => this.database.prepare(sql).run(...values);
    run('INSERT OR IGNORE INTO models (name) VALUES (?)', name);
    run('INSERT OR IGNORE INTO model_versions VALUES (?, ?, ?)', name, versionId, new Date().toISOString());
    run('INSERT OR REPLACE INTO tags VALUES (?, ?, ?)', name, tag, versionId);
    run('INSERT OR IGNORE INTO tags VALUES (?, ?, ?)', name, LATEST, versionId);
  }

  /** Puts one version in the place of another, in every model and tag. */
  replaceVersion(old: string, next: string): void {
    if (old === next) return;
    for (const sql of [
      'INSERT OR IGNORE INTO model_versions SELECT model, @next, created_at FROM model_versions WHERE version = @old',
      'UPDATE tags SET version = @next WHERE version = @old',
      'DELETE FROM model_versions WHERE version = @old',
    ])
      this.database.prepare(sql).run({ old, next });
  }

  /** The ids of the models' linked versions, newest first. */
  linkedVersions(): string[] {
    return this.database
      .prepare<[], string>(
        `SELECT id FROM versions WHERE linked_folder NOTNULL AND id IN (SELECT version FROM model_versions)
         ORDER BY created_at DESC`,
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
      if (!this.find(name)) this.claim({ name }, newestOther);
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
