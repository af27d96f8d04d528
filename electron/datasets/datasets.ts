import { hash } from 'node:crypto';
import { invalidField, TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import {
  type AddRowRequest,
  datasetRoute,
  type Example,
  kindOfExample,
  type SavedDataset,
  type SavedDatasetDetail,
  type SavedKind,
  type SavedRow,
} from '../../common/saved-datasets.js';
import type { Changes } from '../changes.js';
import type { Database } from '../store/sqlite.js';

const NAME = /^[A-Za-z0-9][\w.-]{0,63}$/;
/** Pictures leave as a plain zip, which holds no more than this. */
const MAX_PICTURES = { count: 65_000, bytes: 4e9 };
const SUMMARY = `SELECT name, kind, model, updated_at AS updatedAt,
  (SELECT count(*) FROM dataset_rows WHERE dataset = name) AS rows FROM datasets`;

type Stored<Fields> = Omit<Fields, 'model'> & { model: string | null };

/** With a `picture`, the example's `image` is not kept. */
export interface NewRow extends AddRowRequest {
  picture?: Buffer;
}

function withoutNull<Fields>({ model, ...fields }: Stored<Fields>): Fields {
  return { ...fields, model: model ?? undefined } as Fields;
}

/** The same for rows that give an answer to the same input. */
function keyOf({ example, picture }: NewRow): string {
  if ('messages' in example)
    return hash(
      'sha256',
      JSON.stringify(example.messages.slice(0, -1).map(({ role, content }) => [role, content])),
    );
  return hash('sha256', 'text' in example ? example.text : picture!);
}

/** The data sets that are kept in the home, and grow as the user corrects answers. */
export class Datasets {
  constructor(
    private readonly database: Database,
    private readonly changes: Changes,
  ) {}

  /** Last changed first. */
  list(): SavedDataset[] {
    return this.database
      .prepare<[], Stored<SavedDataset>>(`${SUMMARY} ORDER BY updated_at DESC`)
      .all()
      .map(withoutNull<SavedDataset>);
  }

  find(name: string): SavedDataset | undefined {
    const found = this.database
      .prepare<[string], Stored<SavedDataset>>(`${SUMMARY} WHERE name = ?`)
      .get(name);
    return found && withoutNull(found);
  }

  get(name: string): SavedDataset {
    const found = this.find(name);
    if (found) return found;
    throw new TuneportError(
      'not_found',
      `There is no data set named ${JSON.stringify(name)}. "tuneport datasets" lists them.`,
    );
  }

  detail(name: string): SavedDatasetDetail {
    const labels = this.database
      .prepare<[string], SavedDatasetDetail['labels'][number]>(
        `SELECT example ->> 'label' AS label, count(*) AS count FROM dataset_rows
         WHERE dataset = ? AND label NOTNULL GROUP BY label ORDER BY count DESC, label`,
      )
      .all(name);
    return { ...this.get(name), labels };
  }

  /** Newest first, from just before the row `before`. */
  rows(name: string, limit: number, before = Number.MAX_SAFE_INTEGER): SavedRow[] {
    const hasPictures = this.get(name).kind === 'labelled-images';
    return this.database
      .prepare<[string, number, number], Stored<Omit<SavedRow, 'example'>> & { example: string }>(
        `SELECT id, model, created_at AS createdAt, example FROM dataset_rows
         WHERE dataset = ? AND id < ? ORDER BY id DESC LIMIT ?`,
      )
      .all(name, before, limit)
      .map((row) => {
        const image = hasPictures && { image: `${datasetRoute(name)}/rows/${row.id}/picture` };
        return withoutNull<SavedRow>({
          ...row,
          example: { ...image, ...JSON.parse(row.example) } as Example,
        });
      });
  }

  picture(name: string, id: number): Buffer | undefined {
    const select = 'SELECT picture FROM dataset_rows WHERE dataset = ? AND id = ?';
    return this.database.prepare<[string, number], Buffer | null>(select).pluck().get(name, id) ?? undefined;
  }

  /** Adds all of the rows, which are of one kind, or none. Returns how many were written. */
  add(name: string, rows: NewRow[], whenKnown: 'replace' | 'skip'): number {
    const [first] = rows;
    if (!first) return 0;
    const now = new Date().toISOString();
    const insert = this.database.prepare(
      `INSERT OR ${whenKnown === 'replace' ? 'REPLACE' : 'IGNORE'} INTO dataset_rows VALUES (NULL, ?, ?, ?, ?, ?, ?)`,
    );
    const write = (row: NewRow): number => {
      const example = JSON.stringify({ ...row.example, image: undefined });
      return insert.run(name, keyOf(row), row.model, now, example, row.picture).changes;
    };
    const written = this.database.transaction(() => {
      this.touch(name, kindOfExample(first.example), first.model, now);
      const count = rows.reduce((sum, row) => sum + write(row), 0);
      if (first.picture) this.requireExportable(name);
      return count;
    })();
    this.changes.announce('datasets');
    return written;
  }

  /** Removes all of the rows, or none. */
  removeRows(name: string, ids: number[]): void {
    const { kind } = this.get(name);
    const remove = this.database.prepare('DELETE FROM dataset_rows WHERE dataset = ? AND id = ?');
    this.database.transaction(() => {
      const missing = [...new Set(ids)].find((id) => remove.run(name, id).changes === 0);
      if (missing !== undefined)
        throw new TuneportError('not_found', `${name} has no row ${missing}, so nothing was removed.`);
      this.touch(name, kind, undefined, new Date().toISOString());
    })();
    this.changes.announce('datasets');
  }

  /** Trainings have their own copies. */
  remove(name: string): void {
    this.database.prepare('DELETE FROM datasets WHERE name = ?').run(this.get(name).name);
    this.changes.announce('datasets');
  }

  private touch(name: string, kind: SavedKind, model: string | undefined, now: string): void {
    if (!NAME.test(name))
      throw invalidField('name', 'use up to 64 letters, digits, dots, dashes and underscores');
    const held = this.database
      .prepare<unknown[], SavedKind>(
        `INSERT INTO datasets VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
         SET model = coalesce(excluded.model, model), updated_at = excluded.updated_at RETURNING kind`,
      )
      .pluck()
      .get(name, kind, model, now);
    if (held !== kind)
      throw new TuneportError(
        'conflict',
        `${name} holds ${held} rows, and this is ${kind}. Use another name.`,
      );
  }

  private requireExportable(name: string): void {
    const { count, bytes } = this.database
      .prepare<[string], typeof MAX_PICTURES>(
        'SELECT count(*) AS count, sum(length(picture)) AS bytes FROM dataset_rows WHERE dataset = ?',
      )
      .get(name)!;
    if (count <= MAX_PICTURES.count && bytes <= MAX_PICTURES.bytes) return;
    const limit = `${MAX_PICTURES.count} pictures or ${formatBytes(MAX_PICTURES.bytes)}`;
    throw new TuneportError('too_large', `${name} is full: it holds up to ${limit}. Start another data set.`);
  }
}
