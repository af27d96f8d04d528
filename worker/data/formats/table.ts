import { isRoleName, normaliseName } from '../layouts/roles.js';
import { peek, quote, quoteAll, type Reading, type SourceRecord, WHOLE_ROW } from '../source.js';
import type { TableRow } from '../text/delimited-parser.js';

const SAMPLE_ROWS = 200;
/** How far down a header may be. */
const MAX_TITLE_ROWS = 10;
/** A code fence, or the rule under a header. */
const DECORATION = /^(```\w*|:?-{3,}:?|)$/;

interface FilledRow {
  number: number;
  cells: string[];
}

export function commonest(numbers: number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

export const unnamedColumn = (index: number): string => `column ${index + 1}`;

const countFilled = (cells: string[]): number => cells.filter((cell) => cell !== '').length;
const isNumber = (cell: string): boolean => /^[-+]?[\d.,]+$/.test(cell);
const looksLikeName = (cell: string): boolean =>
  cell.length <= 40 && cell.split(/\s+/).length <= 4 && !/[.?!。？]$/.test(cell) && !isNumber(cell);
const isSameRow = (a: string[], b: string[]): boolean =>
  a.every((cell, column) => cell === (b[column] ?? ''));

async function* filledRows(rows: AsyncIterable<TableRow>): AsyncGenerator<TableRow> {
  for await (const row of rows) {
    if ('problem' in row) {
      yield row;
      continue;
    }
    const cells = row.cells.map((cell) => cell.trim());
    if (!cells.every((cell) => DECORATION.test(cell))) yield { number: row.number, cells };
  }
}

/** A value that comes again further down its column is data, even if it is a word such as "positive". */
function recurs(row: FilledRow, sample: FilledRow[]): boolean {
  const below = sample.filter(({ number, cells }) => number > row.number && !isSameRow(row.cells, cells));
  return row.cells.some((cell, column) => cell !== '' && below.some(({ cells }) => cells[column] === cell));
}

/** The first candidate whose cells are names that we know, or that the user gave. */
function findNamedHeader(
  candidates: FilledRow[],
  sample: FilledRow[],
  reading: Reading,
): FilledRow | undefined {
  const givenNames = Object.values(reading.given.columns ?? {})
    .filter((name) => !isNumber(name))
    .map(normaliseName);
  const isKnown = (cell: string): boolean => isRoleName(cell) || givenNames.includes(normaliseName(cell));
  return candidates.find((row, index) => {
    const known = row.cells.filter(isKnown).length;
    if (known >= 2 && index === 0) return true;
    // Below the first row, one known word is too likely to be a value.
    const needed = index === 0 ? 1 : Math.min(2, countFilled(row.cells));
    return known >= needed && row.cells.every((cell) => !/[.?!]$/.test(cell)) && !recurs(row, sample);
  });
}

function findHeader(sample: FilledRow[], reading: Reading): FilledRow | undefined {
  const { header } = reading.given;
  const width = commonest(sample.map(({ cells }) => countFilled(cells))) ?? 1;
  const top = sample.slice(0, MAX_TITLE_ROWS);
  const candidates = top.filter(({ cells }) => countFilled(cells) >= Math.min(2, width));
  const [first] = candidates;
  if (header === false || !first) return undefined;
  const named = findNamedHeader(width > 1 ? candidates : candidates.slice(0, 3), sample, reading);
  if (named || header) return named ?? first;
  const isHeader = first.cells.every(looksLikeName) && !recurs(first, sample);
  if (!isHeader) {
    reading.warn(
      `Row ${first.number} looks like data, so the columns are numbered. If it names them, turn the header on.`,
    );
    return undefined;
  }
  reading.headerDoubt = `Row ${first.number} (${quoteAll(first.cells)}) was taken as the header. If it is data, turn the header off.`;
  reading.warn(reading.headerDoubt);
  return first;
}

function columnNames(header: string[], width: number, reading: Reading): string[] {
  const taken = new Set<string>();
  return Array.from({ length: width }, (_, column) => {
    let name = header[column] || unnamedColumn(column);
    if (taken.has(name)) {
      reading.warn(`Several columns are named ${quote(name)}; the later ones have their position added.`);
      name = `${name} (${column + 1})`;
    }
    taken.add(name);
    return name;
  });
}

/**
 * Finds the header under any title, and names each row's cells. Where cells are parted by a
 * `delimiter`, a row with too many has been split in the wrong place.
 */
export async function* readTable(
  rows: AsyncIterable<TableRow>,
  reading: Reading,
  delimiter?: string,
): AsyncGenerator<SourceRecord> {
  const { head, all } = await peek(filledRows(rows), (_, count) => count >= SAMPLE_ROWS);
  const sample = head.filter((row) => 'cells' in row);
  const header = findHeader(sample, reading);
  reading.detected.header = header !== undefined;
  const widths = sample.map(({ cells }) => cells.length);
  const usualWidth = commonest(widths) ?? 0;
  const width = delimiter ? (header?.cells.length ?? usualWidth) : Math.max(0, ...widths);
  // Some programs end every row but the header with a separator.
  const overflows = (cells: string[]): boolean =>
    cells.length > width && (cells.length > usualWidth || countFilled(cells.slice(width)) > 0);
  const names = columnNames(header?.cells ?? [], width, reading);

  for await (const row of all) {
    const { number } = row;
    if (header && number <= header.number) {
      if (number < header.number)
        reading.warn(`What stands above the header in row ${header.number} was skipped.`);
    } else if ('problem' in row) {
      yield row;
    } else if (header && isSameRow(header.cells, row.cells)) {
      yield { number, problem: { field: WHOLE_ROW, reason: 'It repeats the header.', remedy: 'Delete it.' } };
    } else if (delimiter && overflows(row.cells)) {
      const reason = `It has ${row.cells.length} cells instead of ${width}.`;
      const remedy = `Put double quotes around a cell that contains ${quote(delimiter)}.`;
      yield { number, problem: { field: WHOLE_ROW, reason, remedy } };
    } else {
      yield { number, values: Object.fromEntries(names.map((name, column) => [name, row.cells[column]])) };
    }
  }
}
