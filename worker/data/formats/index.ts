import { extname } from 'node:path';
import { hasMagic } from '../../../common/magic.js';
import { Archive } from '../containers/zip.js';
import { readHead } from '../files.js';
import type { Reading, SourceRecord } from '../source.js';
import { openTextFile, type TextFile } from '../text/text-file.js';
import { chooseDelimiter, isTable, readDelimited } from './delimited.js';
import { refuseForeignFile, refuseForeignZip } from './foreign.js';
import { isJson, readJson } from './json.js';
import { isJsonLines, readJsonLines } from './jsonl.js';
import { readParquet } from './parquet.js';
import { readPlainText, TEXT_UNITS } from './plain-text.js';
import { readXlsx } from './xlsx/sheet.js';
import { WORKBOOK_ENTRY } from './xlsx/workbook.js';

export interface Source {
  format: string;
  records: AsyncGenerator<SourceRecord>;
}

interface Format<Input> {
  name: string;
  extensions: string[];
  /** By content. `isNamedSo` says whether the file has one of the extensions. */
  matches(input: Input, isNamedSo: boolean, reading: Reading): boolean;
  read(input: Input, reading: Reading): AsyncGenerator<SourceRecord>;
}

const PARQUET: Format<{ path: string; head: Buffer }> = {
  name: 'parquet',
  extensions: ['.parquet', '.pq'],
  matches: ({ head }) => hasMagic(head, 'PAR1') && head.includes(0),
  read: ({ path }, reading) => readParquet(path, reading),
};

const XLSX: Format<Archive> = {
  name: 'xlsx',
  extensions: ['.xlsx', '.xlsm'],
  matches: ({ names }) => names.includes(WORKBOOK_ENTRY),
  read: readXlsx,
};

const PLAIN_TEXT: Format<TextFile> = {
  name: 'text',
  extensions: ['.txt', '.text', '.md'],
  matches: (_file, _isNamedSo, { given }) => TEXT_UNITS.includes(given.delimiter ?? ''),
  read: readPlainText,
};

/** Content counts before name, and an earlier row before a later one. */
const TEXT_FORMATS: Format<TextFile>[] = [
  PLAIN_TEXT,
  {
    name: 'jsonl',
    extensions: ['.jsonl', '.ndjson'],
    matches: ({ head }, isNamedSo) => isJsonLines(head, isNamedSo),
    read: readJsonLines,
  },
  {
    name: 'json',
    extensions: ['.json'],
    matches: ({ head }, isNamedSo) => isJson(head, isNamedSo),
    read: readJson,
  },
  {
    name: 'tsv',
    extensions: ['.tsv', '.tab'],
    matches: (file, _, reading) => chooseDelimiter(file, reading) === '\t',
    read: readDelimited,
  },
  {
    name: 'csv',
    extensions: ['.csv'],
    matches: ({ head }, _, { given }) => given.delimiter !== undefined || isTable(head),
    read: readDelimited,
  },
];

const isNamedAs = ({ extensions }: { extensions: string[] }, path: string): boolean =>
  extensions.includes(extname(path).toLowerCase());

export const isDataFileName = (name: string): boolean =>
  [PARQUET, XLSX, ...TEXT_FORMATS].some((format) => isNamedAs(format, name));

/** Returns a file's records; or the archive, if it is a zip of other files. */
export async function openFile(path: string, reading: Reading): Promise<Source | Archive> {
  const open = <Input>(format: Format<Input>, input: Input): Source => ({
    format: format.name,
    records: format.read(input, reading),
  });
  const fits = <Input>(format: Format<Input>, input: Input): boolean =>
    format.matches(input, isNamedAs(format, path), reading);
  const head = await readHead(path);
  refuseForeignFile(head);
  if (fits(PARQUET, { path, head })) return open(PARQUET, { path, head });
  if (hasMagic(head, 'PK\x03\x04') || hasMagic(head, 'PK\x05\x06')) {
    const archive = await Archive.open(path, reading);
    refuseForeignZip(archive.names);
    return fits(XLSX, archive) ? open(XLSX, archive) : archive;
  }
  const file = await openTextFile(path, head, reading);
  const format =
    TEXT_FORMATS.find((candidate) => fits(candidate, file)) ??
    TEXT_FORMATS.find((candidate) => isNamedAs(candidate, path));
  return open(format ?? PLAIN_TEXT, file);
}
