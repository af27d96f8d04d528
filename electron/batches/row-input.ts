import { readFileSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BatchPlan, BatchRow } from '../../common/batches.js';
import { coerce } from '../../common/coerce.js';
import { invalidField } from '../../common/errors.js';
import { isFileField, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { decodeText } from '../../common/text.js';
import { columnNamed } from './plan.js';

export interface RowSource {
  /** What the paths in rows are relative to. */
  root: string;
  isFolder: boolean;
}

/** A table may come from anyone, so it can name only the files beside it. */
function pathUnder(root: string, field: string, cell: string): string {
  const path = resolve(root, cell);
  if (!path.startsWith(root.endsWith(sep) ? root : root + sep))
    throw invalidField(field, `${cell} is outside the data's folder`);
  return path;
}

/** The row as a table input's one item: its declared columns by name, or else every column but the label. */
function asTableRow(
  { cells }: BatchRow,
  item: Schema | undefined,
  label: string | undefined,
): Record<string, unknown> {
  const available = Object.keys(cells).filter((column) => column !== label);
  const declared = Object.keys(item?.properties ?? {});
  const names = declared.length > 0 ? declared : available;
  // A model that was exported without column names takes them in order.
  const byOrder = available.length === names.length && names.every((name) => !columnNamed(available, name));
  return Object.fromEntries(
    names.flatMap((name, index) => {
      const cell = cells[(byOrder ? available[index] : columnNamed(available, name)) ?? name];
      return cell ? [[name, coerce(cell, item?.properties?.[name])]] : [];
    }),
  );
}

/** The inputs that one row supplies. An empty cell leaves its input at the default. */
export function inputOfRow(
  schema: Schema,
  plan: BatchPlan,
  row: BatchRow,
  { root, isFolder }: RowSource,
): Record<string, unknown> {
  const input = new Map<string, unknown>();
  for (const [name, field] of Object.entries(schema.properties ?? {})) {
    const column = plan.columns[name];
    const cell = column === undefined ? undefined : row.cells[column];
    if (column === undefined && field['x-meaning'] === 'table')
      input.set(name, [asTableRow(row, field.items, plan.label)]);
    if (!cell) continue;
    const readsFile = isFolder && !isFileField(field);
    input.set(
      name,
      coerce(readsFile ? decodeText(readFileSync(pathUnder(root, name, cell)), cell) : cell, field),
    );
  }
  const toUrl = (cell: string, field: string): string =>
    /^(https?|data):/i.test(cell) ? cell : pathToFileURL(pathUnder(root, field, cell)).href;
  return mapStrings(schema, Object.fromEntries(input), isFileField, toUrl) as Record<string, unknown>;
}
