import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { invalidField, TuneportError } from '../../../common/errors.js';
import { hasMagic } from '../../../common/magic.js';
import { readChunks } from '../files.js';
import { quote, type Reading } from '../source.js';
import { guessCodePage } from './code-page.js';

// UTF-32LE's mark starts with UTF-16LE's, so it comes first.
const BYTE_ORDER_MARKS = {
  'utf-32le': '\xff\xfe\0\0',
  'utf-32be': '\0\0\xfe\xff',
  'utf-16le': '\xff\xfe',
  'utf-16be': '\xfe\xff',
  'utf-8': '\xef\xbb\xbf',
};
const SAMPLE_BYTES = 64 * 1024;
const NON_ASCII = /[^\0-\x7f]/;

const countMatches = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

export function isBinary(text: string): boolean {
  // eslint-disable-next-line no-control-regex -- control characters are what tells binary from text
  return countMatches(text, /[\0-\x08\x0e-\x19]/g) > Math.max(1, text.length / 50);
}

/** Whatever the language, UTF-16 has zero bytes on one side: in its line ends, spaces and separators. */
function unmarkedWideEncoding(head: Buffer): string | undefined {
  if (!head.includes(0)) return undefined;
  const plainCharacters = (encoding: string): number => {
    const text = iconv.decode(head, encoding);
    return isBinary(text) ? 0 : countMatches(text, /[\t\n -~]/g);
  };
  const [best] = ['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be']
    .map((encoding) => ({ encoding, count: plainCharacters(encoding) }))
    .sort((a, b) => b.count - a.count);
  return best && best.count > Math.max(1, head.length / 200) ? best.encoding : undefined;
}

/** The chunks again, cut so that no UTF-8 character spans two. */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const lead = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
    const end = lead < 0 ? bytes.length : Math.max(0, bytes.length - 3) + lead;
    yield bytes.subarray(0, end);
    rest = bytes.subarray(end);
  }
  yield rest;
}

/** Looks through the whole file, since its first accent may come late. Empty when all of it is UTF-8. */
async function findForeignText(path: string, reading: Reading): Promise<Buffer> {
  let sample = '';
  let foreign = false;
  for await (const bytes of wholeCharacters(readChunks(path, 'Checking the encoding', reading))) {
    foreign ||= !isUtf8(bytes);
    if (sample.length < SAMPLE_BYTES && !isAscii(bytes)) {
      const lines = bytes.toString('latin1').split('\n');
      sample += lines.filter((line) => NON_ASCII.test(line)).join('\n');
    }
    if (foreign && sample.length >= SAMPLE_BYTES) break;
  }
  return Buffer.from(foreign ? sample : '', 'latin1');
}

function isDamagedUtf8(sample: Buffer): boolean {
  const text = sample.toString();
  return countMatches(text, /[^\0-\x7f\ufffd]/g) >= countMatches(text, /\ufffd/g);
}

function checkedEncoding(name: string): string {
  if (iconv.encodingExists(name)) return name.toLowerCase().replace(/^utf-?8(-sig)?$/, 'utf-8');
  throw invalidField(
    'encoding',
    `${quote(name)} is not known. Try utf-8, utf-16le, windows-1252 or shift_jis.`,
  );
}

function warnOfGuess(encoding: string, sample: Buffer, reading: Reading): void {
  const words = iconv.decode(sample, encoding).split(/[\s,;"]+/);
  const examples = [...new Set(words.filter((word) => NON_ASCII.test(word)))].slice(0, 3);
  reading.warn(
    `The file is not UTF-8, so its encoding was guessed: ${encoding}, which gives ${examples.map(quote).join(', ')}. ` +
      'If that looks wrong, set the encoding, or save the file as UTF-8.',
  );
}

/** `head` is the start of the file. A byte-order mark outranks the user's choice, as it does in editors. */
export async function detectEncoding(path: string, head: Buffer, reading: Reading): Promise<string> {
  const given = reading.given.encoding === undefined ? undefined : checkedEncoding(reading.given.encoding);
  const marked = Object.entries(BYTE_ORDER_MARKS).find(([, mark]) => hasMagic(head, mark))?.[0];
  const known = marked ?? given ?? unmarkedWideEncoding(head);
  if (isBinary(iconv.decode(head, known ?? 'latin1'))) {
    throw new TuneportError(
      'invalid_file',
      `The file is not ${given ?? 'readable'} text, nor xlsx, Parquet or zip. Save the data as CSV or JSONL in UTF-8.`,
    );
  }
  const foreign = known === undefined || known === 'utf-8' ? await findForeignText(path, reading) : undefined;
  reading.lossy = foreign?.length !== 0;
  if (known !== undefined) return known;
  if (!foreign?.length || isDamagedUtf8(foreign)) return 'utf-8';
  const guess = guessCodePage(foreign);
  warnOfGuess(guess, foreign, reading);
  return guess;
}
