import { messageOf } from '../../../common/errors.js';
import { isRecord } from '../../../common/schema.js';
import { isConversation } from '../layouts/conversation.js';
import { LIMITS } from '../limits.js';
import { type SourceRecord, TOO_LONG, type Values, WHOLE_ROW } from '../source.js';
import { isAside, lineBatches, type TextFile } from '../text/text-file.js';
import { unnamedColumn } from './table.js';

function toValues(value: unknown): Values | undefined {
  if (typeof value === 'string') return { text: value };
  if (!Array.isArray(value)) return isRecord(value) ? value : undefined;
  if (isConversation(value)) return { messages: value };
  return Object.fromEntries(value.map((cell, index) => [unnamedColumn(index), cell]));
}

export function parseJsonRecord(text: string, number: number): SourceRecord {
  if (text.length > LIMITS.rowCharacters) return { number, problem: TOO_LONG };
  try {
    const values = toValues(JSON.parse(text));
    if (values) return { number, values };
    const remedy = 'Write it as an object, such as {"text": "…"}.';
    return { number, problem: { field: WHOLE_ROW, reason: `It is just ${text}.`, remedy } };
  } catch (error) {
    const reason = `It is not valid JSON: ${messageOf(error)}.`;
    const remedy = 'Check its quotes, commas and brackets; write a line break inside a text as \\n.';
    return { number, problem: { field: WHOLE_ROW, reason, remedy } };
  }
}

/** Lines copied out of an array keep their commas. */
function trimLine(line: string): string {
  const text = line.trim();
  return text.endsWith(',') ? text.slice(0, -1) : text;
}

/** Whole records on lines of their own, and no array or object that spans the file. */
export function isJsonLines(head: string[], isNamedSo: boolean): boolean {
  const lines = head.filter((line) => !isAside(line)).slice(0, 50);
  const isWhole = (line: string): boolean =>
    /^\s*[[{]/.test(line) && 'values' in parseJsonRecord(trimLine(line), 0);
  const first = lines[0]?.trim() ?? '';
  if (lines.length === 1) return isNamedSo && first.startsWith('{');
  if (isWhole(first)) return true;
  return !/^\[|[[{,]$/.test(first) && lines.filter(isWhole).length >= Math.max(1, lines.length / 2);
}

export async function* readJsonLines(file: TextFile): AsyncGenerator<SourceRecord> {
  let number = 0;
  for await (const lines of lineBatches(file.chunks())) {
    for (const line of lines) {
      number++;
      if (!isAside(line)) yield parseJsonRecord(trimLine(line), number);
    }
  }
}
