import { invalidField } from '../../../common/errors.js';
import { isRoleName } from '../layouts/roles.js';
import { quote, type Reading, type SourceRecord } from '../source.js';
import { DelimitedParser, type TableRow } from '../text/delimited-parser.js';
import { isBlank, lineBatches, type TextFile } from '../text/text-file.js';
import { commonest, readTable } from './table.js';

/** The comma loses a tie, since files with any other separator leave their commas unquoted. */
const DELIMITERS = ['\t', ';', '|', ','];
const DELIMITER_NAMES: Record<string, string> = {
  tab: '\t',
  '\\t': '\t',
  comma: ',',
  semicolon: ';',
  pipe: '|',
};
/** Excel's way to name the separator, on the first line. */
const SEP_LINE = /^"?sep=(.)"?[,;\t]*$/i;
const SAMPLE_LINES = 500;

interface Separator {
  delimiter: string;
  /** The share of the rows that have the usual number of cells, and text in more than one. */
  regularity: number;
  /** Whether the file says so itself: in a `sep=` line, or by a header that it splits into known names. */
  declared: boolean;
}

function trySeparator(lines: string[], delimiter: string): Separator {
  const rows = new DelimitedParser(delimiter)
    .push(lines, true)
    .map((row) => ('cells' in row ? row.cells : []));
  const filled = rows.filter((cells) => cells.length === 0 || !isBlank(cells.join('')));
  const width = commonest(filled.map((cells) => cells.length)) ?? 0;
  const isRegular = (cells: string[]): boolean =>
    cells.length === width && cells.filter((cell) => !isBlank(cell)).length > 1;
  const isHeader = (cells: string[]): boolean =>
    cells.length > 1 && cells.some(isRoleName) && cells.every((cell) => cell.length <= 40);
  return {
    delimiter,
    regularity: width < 2 ? 0 : filled.filter(isRegular).length / filled.length,
    declared: filled.slice(0, width < 2 ? 1 : 10).some(isHeader),
  };
}

function detectSeparator(head: string[]): Separator {
  const declared = SEP_LINE.exec(head[0] ?? '')?.[1];
  if (declared) return { delimiter: declared, regularity: 1, declared: true };
  const lines = head.slice(0, SAMPLE_LINES);
  const score = (separator: Separator): number =>
    separator.declared ? 1 + separator.regularity : separator.regularity > 0.5 ? separator.regularity : 0;
  return DELIMITERS.map((delimiter) => trySeparator(lines, delimiter)).reduce(
    (best, next) => (score(next) > score(best) ? next : best),
    { delimiter: ',', regularity: 0, declared: false },
  );
}

/** Prose has commas too, so without a file name to go by only a header makes a table. */
export function isTable(head: string[]): boolean {
  const { declared, regularity } = detectSeparator(head);
  return declared && regularity > 0.5;
}

export function chooseDelimiter(file: TextFile, reading: Reading): string {
  const { delimiter: given } = reading.given;
  if (given === undefined) return detectSeparator(file.head).delimiter;
  const delimiter = DELIMITER_NAMES[given.toLowerCase()] ?? given;
  if (delimiter.length === 1 && !'"\n\r'.includes(delimiter)) return delimiter;
  throw invalidField('delimiter', `${quote(given)} cannot separate cells. Give one character, or "tab".`);
}

async function* tableRows(file: TextFile, delimiter: string): AsyncGenerator<TableRow> {
  const parser = new DelimitedParser(delimiter);
  const firstRow = SEP_LINE.test(file.head[0] ?? '') ? 2 : 1;
  for await (const lines of lineBatches(file.chunks())) {
    for (const row of parser.push(lines)) if (row.number >= firstRow) yield row;
  }
  yield* parser.push([], true);
}

export function readDelimited(file: TextFile, reading: Reading): AsyncGenerator<SourceRecord> {
  const delimiter = chooseDelimiter(file, reading);
  reading.detected.delimiter = delimiter;
  return readTable(tableRows(file, delimiter), reading, delimiter);
}
