import type { Archive } from '../../containers/zip.js';
import { choosePart } from '../../parts.js';
import { damagedError, type Reading, type SourceRecord } from '../../source.js';
import type { TableRow } from '../../text/delimited-parser.js';
import { readTable } from '../table.js';
import { CellText } from './cell-text.js';
import { readWorkbook, type Workbook } from './workbook.js';
import { type Attributes, streamXml } from './xml.js';

const SECONDS_A_DAY = 86_400;

/** From 0, for a reference such as `AB12`. */
function columnOf(reference = ''): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0];
  return letters
    ? [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1
    : undefined;
}

function dateText(days: number, epoch: number): string | undefined {
  const date = new Date(epoch + Math.round(days * SECONDS_A_DAY) * 1000);
  if (Number.isNaN(date.getTime())) return undefined;
  const [day, time] = date.toISOString().split(/[T.]/);
  return days < 1 ? time : Number.isInteger(days) ? day : `${day} ${time}`;
}

function cellValue(text: string, { t: type = 'n', s: style }: Attributes, workbook: Workbook): string {
  if (text === '') return '';
  if (type === 's') return workbook.strings.read(Number(text));
  if (type === 'b') return text === '1' ? 'TRUE' : 'FALSE';
  const number = Number(text);
  if (type !== 'n' || Number.isNaN(number)) return text;
  const date = workbook.isDateStyle[Number(style)] ? dateText(number, workbook.epoch) : undefined;
  // Excel stores 17 digits and shows 15, so that 0.1 + 0.2 is 0.3.
  return date ?? (/^-?\d+$/.test(text) ? text : String(Number(number.toPrecision(15))));
}

async function* sheetRows(archive: Archive, reading: Reading): AsyncGenerator<TableRow> {
  const workbook = await readWorkbook(archive, reading);
  const entry = workbook.sheets.get(choosePart([...workbook.sheets.keys()], 'sheet', reading)) ?? '';
  const text = new CellText();
  const finished: TableRow[] = [];
  let row = { number: 0, cells: [] as string[] };
  let cell: Attributes = {};
  let column = -1;
  const chunks = streamXml(archive, entry, {
    open(name, attributes) {
      if (name === 'row') [row, column] = [{ number: Number(attributes.r) || row.number + 1, cells: [] }, -1];
      if (name === 'c') [cell, column] = [attributes, columnOf(attributes.r) ?? column + 1];
      text.open(name);
    },
    text: (characters) => text.text(characters),
    close(name) {
      text.close(name);
      const value = name === 'c' ? cellValue(text.take(), cell, workbook) : '';
      if (value !== '') row.cells[column] = value;
      if (name === 'row') finished.push({ ...row, cells: Array.from(row.cells, (filled) => filled ?? '') });
    },
  });
  for await (const done of chunks) {
    reading.progress('Reading the data', done, archive.sizeOf(entry));
    yield* finished.splice(0);
  }
}

export async function* readXlsx(archive: Archive, reading: Reading): AsyncGenerator<SourceRecord> {
  try {
    yield* readTable(sheetRows(archive, reading), reading);
  } catch (error) {
    throw damagedError('workbook', error);
  }
}
