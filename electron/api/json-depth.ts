import { TuneportError } from '../../common/errors.js';

export const MAX_JSON_DEPTH = 128;

const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH] = [code('"'), code('\\')];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [code('['), code(']'), code('{'), code('}')];

/** The index of the quote that ends the string, or the end of the bytes. */
function endOfString(bytes: Buffer, start: number): number {
  for (let end = bytes.indexOf(QUOTE, start + 1); end >= 0; end = bytes.indexOf(QUOTE, end + 1)) {
    let before = end - 1;
    while (bytes[before] === BACKSLASH) before--;
    if ((end - before) % 2 === 1) return end;
  }
  return bytes.length;
}

/** Refuses, before it is parsed, JSON that would overflow the stack of whatever walks it. */
export function requireShallow(bytes: Buffer): void {
  if (bytes.length <= 2 * MAX_JSON_DEPTH) return;
  for (let at = 0, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) at = endOfString(bytes, at);
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    else if ((byte === OPEN_LIST || byte === OPEN_OBJECT) && ++depth > MAX_JSON_DEPTH)
      throw new TuneportError(
        'too_large',
        `The body's JSON is nested more than ${MAX_JSON_DEPTH} levels deep.`,
      );
  }
}
