import { hash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { TuneportError } from '../../common/errors.js';
import { IMAGE_NAME } from '../../common/image-check.js';
import { type Content, noRowsError } from './collect.js';
import { type FileTree, isJunk, openFolder } from './containers/folder.js';
import { Archive } from './containers/zip.js';
import { digestOf } from './files.js';
import { openImageFolder } from './formats/image-folder.js';
import { isDataFileName, openFile, type Source } from './formats/index.js';
import { interpret } from './layouts/detect.js';
import { checkBytes, LIMITS, USE_A_PART } from './limits.js';
import { choosePart } from './parts.js';
import { peek, quote, type Reading, type SourceRecord } from './source.js';

const SAMPLE_ROWS = 1000;
const SAMPLE_CHARACTERS = 8_000_000;
const PAPERWORK = /(^|\/)(readme|licen[cs]e|notice|citation|changelog|dataset_infos?|dataset_dict)\b[^/]*$/i;

async function interpretSource(
  { format, records }: Source,
  reading: Reading,
): Promise<Omit<Content, 'sha256'>> {
  reading.defer(() => records.return(undefined));
  let characters = 0;
  const size = (record: SourceRecord): number =>
    JSON.stringify(record, (_, value: unknown) => (typeof value === 'bigint' ? 0 : value)).length;
  const { head, all } = await peek(
    records,
    (record, count) => count >= SAMPLE_ROWS || (characters += size(record)) >= SAMPLE_CHARACTERS,
  );
  const sample = head.flatMap((record) => ('values' in record ? [record.values] : []));
  const [first] = head;
  if (sample.length === 0)
    throw noRowsError(first && 'problem' in first ? { row: first.number, ...first.problem } : undefined);
  return { format, records: all, ...interpret(sample, reading) };
}

/** A folder or zip holds either images, or data files of which one is read. */
async function openTree(tree: FileTree, reading: Reading): Promise<Content> {
  const names = tree.names.filter((name) => !isJunk(name)).sort();
  const dataFiles = names.filter((name) => isDataFileName(name) && !PAPERWORK.test(name));
  dataFiles.sort((a, b) => tree.sizeOf(b) - tree.sizeOf(a));
  const images = names.filter((name) => IMAGE_NAME.test(name));
  if (images.length >= dataFiles.length && (images.length > 1 || dataFiles.length === 0)) {
    return { format: 'images', ...openImageFolder(tree, names, reading) };
  }
  const name = (dataFiles.length === 1 ? dataFiles[0] : undefined) ?? choosePart(dataFiles, 'file', reading);
  const path = await tree.pathOf(name);
  const source = await openFile(path, reading);
  if (source instanceof Archive) {
    throw new TuneportError(
      'unsupported',
      `${quote(name)} is a zip inside a folder or zip. Give it by itself.`,
    );
  }
  const sha256 = async (): Promise<string> => hash('sha256', `${name}\0${await digestOf(path, reading)}\0`);
  return { ...(await interpretSource(source, reading)), sha256 };
}

export async function openContent(path: string, reading: Reading): Promise<Content> {
  const stats = await stat(path);
  if (stats.isDirectory()) return openTree(await openFolder(path, reading), reading);
  if (!stats.isFile()) {
    throw new TuneportError('invalid_file', `${path} is a pipe or a device. Save the data to a file first.`);
  }
  checkBytes('The file', stats.size, LIMITS.bytes, USE_A_PART);
  const source = await openFile(path, reading);
  const content =
    source instanceof Archive ? await openTree(source, reading) : await interpretSource(source, reading);
  return { ...content, sha256: () => digestOf(path, reading) };
}
