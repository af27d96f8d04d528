import type { Reading, SourceRecord } from '../source.js';
import { readHead } from '../files.js';
import { openTextFile } from '../text/text-file.js';
import { readDelimited } from './delimited.js';
import { isJsonLines, readJsonLines } from './jsonl.js';

export interface Source {
  format: string;
  records: AsyncGenerator<SourceRecord>;
}

export async function openFile(path: string, reading: Reading): Promise<Source> {
  const file = await openTextFile(path, await readHead(path), reading);
  if (isJsonLines(file.head) || path.endsWith('.jsonl'))
    return { format: 'jsonl', records: readJsonLines(file) };
  return { format: 'csv', records: readDelimited(file, reading) };
}
