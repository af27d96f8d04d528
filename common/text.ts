import { TuneportError } from './errors.js';

/** Decodes a small text file as editors save it: UTF-8, or UTF-16 with a byte-order mark. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const marks: Record<string, string> = { '255,254': 'utf-16le', '254,255': 'utf-16be' };
  try {
    const text = new TextDecoder(marks[bytes.subarray(0, 2).join()] ?? 'utf-8', { fatal: true }).decode(
      bytes,
    );
    if (!text.includes('\0')) return text;
  } catch {
    // Refused below.
  }
  throw new TuneportError('invalid_file', `${name} is not UTF-8 text. Save it as UTF-8.`);
}

/** The start of a text on one line, in at most `length` characters and an ellipsis. */
export function startOf(text: string, length: number): string {
  const characters = [
    ...text
      .trim()
      .slice(0, length * 4)
      .replace(/\s+/g, ' '),
  ];
  return characters.slice(0, length).join('') + (characters.length > length ? '…' : '');
}
