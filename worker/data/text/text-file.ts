import iconv from 'iconv-lite';
import { HEAD_BYTES, readChunks } from '../files.js';
import { LIMITS } from '../limits.js';
import type { Reading } from '../source.js';
import { detectEncoding } from './encoding.js';

/** A file's characters, with every line end as `\n`. */
export interface TextFile {
  /** The lines at its start, from which its format is told. The last is cut short only if it is the only one. */
  head: string[];
  chunks(): AsyncGenerator<string>;
}

export const isBlank = (text: string): boolean => !/\S/.test(text);

/** Blank, a comment, or the code fence around data that was copied from a chat. */
export const isAside = (line: string): boolean => /^\s*(\/\/|```|$)/.test(line);

/** Joined files have byte-order marks in the middle, and DOS tools end a file with Ctrl-Z. */
// eslint-disable-next-line no-control-regex -- see above
const tidy = (text: string): string => text.replace(/\r{1,2}\n|\r/g, '\n').replace(/[\ufeff\x1a]/g, '');

async function* decode(path: string, encoding: string, reading: Reading): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding);
  let held = '';
  for await (const bytes of readChunks(path, 'Reading the data', reading)) {
    const text = held + decoder.write(bytes);
    // A chunk may end between the halves of a CRLF.
    held = /\r*$/.exec(text.slice(-2))?.[0] ?? '';
    yield tidy(text.slice(0, text.length - held.length));
  }
  yield tidy(held + (decoder.end() ?? ''));
}

export async function openTextFile(path: string, start: Buffer, reading: Reading): Promise<TextFile> {
  const encoding = await detectEncoding(path, start, reading);
  reading.detected.encoding = encoding;
  const head = tidy(iconv.decode(start, encoding)).split('\n');
  if (start.length === HEAD_BYTES && head.length > 1) head.pop();
  return { head, chunks: () => decode(path, encoding, reading) };
}

/** The lines of each chunk. A line past the row limit is cut, but stays longer than the limit. */
export async function* lineBatches(chunks: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of chunks) {
    const lines = chunk.split('\n');
    lines[0] = rest.length > LIMITS.rowCharacters ? rest : rest + lines[0];
    rest = lines.pop() ?? '';
    yield lines;
  }
  if (rest !== '') yield [rest];
}
