import { LIMITS } from '../limits.js';
import { type Reading, type SourceRecord, TOO_LONG } from '../source.js';
import { isBlank, lineBatches, type TextFile } from '../text/text-file.js';

export const TEXT_UNITS = ['line', 'paragraph'];

/** Blank lines part paragraphs if they come regularly; a few stray ones in a list of lines do not. */
function hasParagraphs(head: string[]): boolean {
  const sizes = head
    .map((line) => (isBlank(line) ? ' ' : 'x'))
    .join('')
    .trim()
    .split(/ +/)
    .map((block) => block.length);
  const lines = sizes.reduce((sum, size) => sum + size, 0);
  const runsOn = (line: string, index: number): boolean =>
    /^\s*\p{Ll}/u.test(line) && /[\p{L},]\s*$/u.test(head[index - 1] ?? '');
  const isWrapped = head.some((line, index) => runsOn(line, index) && (head[index - 1]?.length ?? 0) >= 50);
  return sizes.length >= (isWrapped ? 2 : 4) && lines > sizes.length && lines / sizes.length <= 20;
}

function toRecord(number: number, text: string): SourceRecord {
  return text.length > LIMITS.rowCharacters
    ? { number, problem: TOO_LONG }
    : { number, values: { text: text.trim() } };
}

export async function* readPlainText(file: TextFile, reading: Reading): AsyncGenerator<SourceRecord> {
  const given = TEXT_UNITS.find((unit) => unit === reading.given.delimiter);
  const unit = given ?? (hasParagraphs(file.head) ? 'paragraph' : 'line');
  reading.detected.delimiter = unit;
  if (!given && unit === 'paragraph') {
    reading.warn(
      'Blank lines were taken to part the rows. For a row on each line, set the delimiter to "line".',
    );
  }
  let [number, firstLine, text] = [0, 0, ''];
  for await (const lines of lineBatches(file.chunks())) {
    for (const line of lines) {
      number++;
      if (text !== '' && (unit === 'line' || isBlank(line))) {
        yield toRecord(firstLine, text);
        text = '';
      }
      if (isBlank(line)) continue;
      if (text === '') firstLine = number;
      if (text.length <= LIMITS.rowCharacters) text += text === '' ? line : `\n${line}`;
    }
  }
  if (text !== '') yield toRecord(firstLine, text);
}
