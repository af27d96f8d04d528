import type { DataKind, Row } from '../../../common/datasets.js';
import { invalidField, TuneportError } from '../../../common/errors.js';
import { quote, quoteAll, type Reading, type Values } from '../source.js';
import { type Columns, Fields, LAYOUTS } from './layouts.js';
import { type Match, matchLayout } from './match.js';
import { type ColumnProfile, profileColumns } from './profile.js';
import { isRole, normaliseName, ROLE_NAMES } from './roles.js';

/** How a source's records become rows. */
export interface Interpretation {
  kind: DataKind;
  kinds: DataKind[];
  availableColumns: string[];
  /** Throws a RowError for a record that it cannot use. */
  toRow(values: Values): Row;
}

/** A column is given by its name, in any case and spacing, or by its position from 1. */
function resolveColumns(given: Record<string, string>, profiles: ColumnProfile[]): Columns {
  const columns: Columns = {};
  for (const [role, wanted] of Object.entries(given)) {
    const field = `columns.${role}`;
    if (!isRole(role))
      throw invalidField(field, `is not a role. The roles are ${Object.keys(ROLE_NAMES).join(', ')}.`);
    const column =
      profiles.find(({ name }) => name === wanted) ??
      profiles.find(({ key }) => key === normaliseName(wanted)) ??
      profiles[Number(wanted) - 1];
    if (!column) {
      const names = quoteAll(profiles.map(({ name }) => name));
      throw invalidField(field, `there is no column ${quote(wanted)}. The columns are ${names}.`);
    }
    columns[role] = column.name;
  }
  return columns;
}

function noMatchError(kind: DataKind | undefined, names: string[]): TuneportError {
  const needs = LAYOUTS.filter((layout) => kind === undefined || layout.kind === kind)
    .map(({ required }) => required.join(' and '))
    .join('; or ');
  const remedy = needs
    ? `Name or choose columns for: ${needs}.`
    : 'That takes a folder or zip with a sub-folder of images for each class.';
  return new TuneportError(
    'invalid_file',
    `The columns (${quoteAll(names)}) cannot be read as ${kind ?? 'training'} data. ${remedy}`,
  );
}

function warnAbout({ layout, columns, guessed }: Match, profiles: ColumnProfile[], reading: Reading): void {
  if (guessed.length > 0) {
    const guesses = guessed.map((role) => `${quote(columns[role] ?? '')} as the ${role}`).join(' and ');
    reading.warn(`Guessed from the contents: ${guesses}. If that is wrong, choose the columns.`);
  }
  const used = Object.values(columns);
  const unused = profiles.filter(
    ({ name, filled, bookkeeping }) => !used.includes(name) && filled > 0 && !bookkeeping,
  );
  if (unused.length > 0)
    reading.warn(`Columns that are not used: ${quoteAll(unused.map(({ name }) => name))}.`);
  if (layout.kind === 'pairs' && unused.some(({ key }) => /label|score|similar|duplicate/.test(key))) {
    reading.warn(
      'Every pair is learned as a match, whatever its label or score. Delete the pairs that do not match.',
    );
  }
}

/** Works out the kind and the columns from the first records, within what the user has set. */
export function interpret(sample: Values[], reading: Reading): Interpretation {
  const { kind } = reading.given;
  const profiles = profileColumns(sample);
  const availableColumns = profiles.map(({ name }) => name);
  const given = resolveColumns(reading.given.columns ?? {}, profiles);
  const matches = LAYOUTS.map((layout) => matchLayout(layout, profiles, given, layout.kind === kind))
    .filter((match) => match !== undefined)
    .sort((a, b) => b.score - a.score);
  const best = matches.find(({ layout }) => kind === undefined || layout.kind === kind);
  if (!best) throw noMatchError(kind, availableColumns);
  warnAbout(best, profiles, reading);
  const { layout, columns } = best;
  reading.detected.columns = columns;
  return {
    kind: layout.kind,
    kinds: [...new Set(matches.map((match) => match.layout.kind))],
    availableColumns,
    toRow: (values) => layout.toRow(new Fields(values, columns)),
  };
}
