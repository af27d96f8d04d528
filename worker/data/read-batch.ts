import { createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type BatchRow, type BatchSource, FOLDER_COLUMNS } from '../../common/batches.js';
import { TuneportError } from '../../common/errors.js';
import type { Jobs } from '../../common/jobs.js';
import type { WorkContext } from '../work-context.js';
import { openFolder } from './containers/folder.js';
import { Archive } from './containers/zip.js';
import { openFile } from './formats/index.js';
import { checkCount, LIMITS, USE_A_PART } from './limits.js';
import { Reading, type SourceRecord } from './source.js';

function cellText(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'bigint') return String(value);
  const plain = (_key: string, part: unknown): unknown => (typeof part === 'bigint' ? Number(part) : part);
  return value === null || value === undefined ? '' : JSON.stringify(value, plain);
}

async function* folderRows(path: string, reading: Reading): AsyncGenerator<BatchRow> {
  const { names } = await openFolder(path, reading);
  for (const [index, name] of names.sort().entries()) {
    const folder = name.includes('/') && { [FOLDER_COLUMNS.folder]: basename(dirname(name)) };
    yield { number: index + 1, cells: { [FOLDER_COLUMNS.file]: name, ...folder } };
  }
}

function rowOf(record: SourceRecord, { lossy }: Reading): BatchRow {
  const { number } = record;
  if ('problem' in record)
    return { number, cells: {}, problem: `${record.problem.reason} ${record.problem.remedy}` };
  const cells = Object.fromEntries(
    Object.entries(record.values).map(([name, value]) => [name, cellText(value)]),
  );
  const isDamaged = lossy && Object.values(cells).some((cell) => cell.includes('\uFFFD'));
  return {
    number,
    cells,
    ...(isDamaged && { problem: "It has bytes that are not text in the file's encoding. Retype them." }),
  };
}

async function* tableRows(path: string, reading: Reading): AsyncGenerator<BatchRow> {
  const source = await openFile(path, reading);
  if (source instanceof Archive)
    throw new TuneportError('unsupported', 'Unpack the zip, and give its folder.');
  for await (const record of source.records) yield rowOf(record, reading);
}

export function plainRows(path: string, isFolder: boolean, reading: Reading): AsyncGenerator<BatchRow> {
  return (isFolder ? folderRows : tableRows)(path, reading);
}

/** Reads a table or folder into a file with one `BatchRow` on each line. */
export async function readBatch(
  { path, options = {}, scratch, rowsFile }: Jobs['read-batch']['args'],
  context: WorkContext,
): Promise<BatchSource> {
  const stats = await stat(path).catch(() => undefined);
  const isFolder = stats?.isDirectory() ?? false;
  if (!isFolder && !stats?.isFile())
    throw new TuneportError('not_found', `There is no file or folder at ${path}.`);
  const reading = new Reading(options, scratch, context, 'test');
  const columns = new Set<string>();
  let rows = 0;
  async function* lines(): AsyncGenerator<string> {
    for await (const row of plainRows(path, isFolder, reading)) {
      checkCount('rows', ++rows, LIMITS.rows, USE_A_PART);
      for (const name of Object.keys(row.cells)) columns.add(name);
      yield `${JSON.stringify(row)}\n`;
    }
  }
  await pipeline(lines, createWriteStream(rowsFile)).finally(() => reading.end());
  if (columns.size === 0)
    throw new TuneportError('invalid_file', `${basename(path)} has no rows that can be read.`);
  return {
    isFolder,
    rows,
    columns: [...columns],
    warnings: [...reading.warnings],
    headerDoubt: reading.headerDoubt,
  };
}
