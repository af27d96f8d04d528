import { TuneportError } from '../../../common/errors.js';
import { isConversation } from '../layouts/conversation.js';
import { choosePart } from '../parts.js';
import type { Reading, SourceRecord } from '../source.js';
import { type JsonPiece, JsonScanner } from '../text/json-scanner.js';
import { isAside, type TextFile } from '../text/text-file.js';
import { parseJsonRecord } from './jsonl.js';

/** Under other names, a list of plain values is more likely a field of a single record. */
const LIST_NAMES = /^(data|rows|records|items|examples|samples|texts|train|test)$/i;
const MAX_LISTS = 100;

function opening(head: string[]): string {
  const lines = head.filter((line) => !isAside(line));
  return lines.slice(0, 2).join('').trimStart();
}

export function isJson(head: string[], isNamedSo: boolean): boolean {
  return (
    /^(\[\s*[[{"\]]|\{\s*["}])/.test(opening(head)) ||
    (isNamedSo && head.some((line) => /^\s*[[{]/.test(line)))
  );
}

async function* scan(file: TextFile, scanner: JsonScanner): AsyncGenerator<JsonPiece[]> {
  for await (const chunk of file.chunks()) yield scanner.push(chunk);
  yield scanner.end();
}

/** The lists of records in an object such as {"data": […]}, the longest first. None if it is itself a record. */
async function wrappedLists(file: TextFile): Promise<string[]> {
  const scanner = new JsonScanner(true);
  const lengths = new Map<string, number>();
  for await (const pieces of scan(file, scanner)) {
    if (scanner.documents > 1) return [];
    for (const { key, text } of pieces) {
      if (key === undefined || (!lengths.has(key) && isConversation(`[${text}]`))) return [];
      if (text.startsWith('{') || LIST_NAMES.test(key)) lengths.set(key, (lengths.get(key) ?? 0) + 1);
    }
    if (lengths.size > MAX_LISTS) return [];
  }
  return [...lengths].sort((a, b) => b[1] - a[1]).map(([key]) => key);
}

/** pandas writes {"text": {"0": …}, "label": {"0": …}} unless it is told otherwise. */
function refuseIfNotRecords(first: SourceRecord): void {
  const values = 'values' in first ? Object.values(first.values) : [];
  const isNested = (value: unknown): boolean =>
    typeof value === 'object' && value !== null && !isConversation(value);
  if (values.length === 0 || !values.every(isNested)) return;
  throw new TuneportError(
    'invalid_file',
    'The JSON holds no list of records: its values are grouped by column or by key. Save it as ' +
      '[{"text": …}, …]; in pandas, with orient="records".',
  );
}

export async function* readJson(file: TextFile, reading: Reading): AsyncGenerator<SourceRecord> {
  const isObject = opening(file.head).startsWith('{');
  const lists = isObject ? await wrappedLists(file) : [];
  const list = lists.length > 0 ? choosePart(lists, 'list', reading) : undefined;
  let number = 0;
  for await (const pieces of scan(file, new JsonScanner(list !== undefined))) {
    for (const { key, text } of pieces) {
      if (key !== list) continue;
      const record = parseJsonRecord(text, ++number);
      if (number === 1 && isObject && list === undefined) refuseIfNotRecords(record);
      yield record;
    }
  }
}
