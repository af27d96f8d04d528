import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, TuneportError } from '../../common/errors.js';
import { SIDE_FILES } from '../../common/model-files.js';
import { isRecord } from '../../common/schema.js';
import { decodeText } from '../../common/text.js';

export function existingFiles(folder: string, names: string[] = SIDE_FILES): string[] {
  return names.filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile());
}

/** A side file's text, however an editor saved it. Undefined when there is no such file. */
export function readSideText(folder: string, name: string): string | undefined {
  if (existingFiles(folder, [name]).length === 0) return undefined;
  const bytes = readFileSync(join(folder, name));
  try {
    return decodeText(bytes, name).replace(/\r\n?/g, '\n');
  } catch (error) {
    // A stray byte in its prose is no reason to refuse a model.
    if (name === 'README.md') return bytes.toString();
    throw error;
  }
}

/** Python writes NaN and Infinity into a model's configuration, though JSON has neither. */
function withoutPythonNumbers(text: string): string {
  return text.replace(/("(?:[^"\\]|\\.)*")|-?Infinity|NaN/g, (_, quoted?: string) => quoted ?? 'null');
}

export function readSideJson(folder: string, name: string): unknown {
  const text = readSideText(folder, name);
  try {
    if (text === undefined) return undefined;
    return JSON.parse(
      /^(generation_|tokenizer_)?config\.json$/.test(name) ? withoutPythonNumbers(text) : text,
    );
  } catch (error) {
    throw new TuneportError(
      'invalid_file',
      `${name} is not valid JSON (${messageOf(error)}). Correct it, or download it again.`,
    );
  }
}

/** A parsed JSON file as an object; empty when the file is absent or holds something else. */
export function asRecord(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** A field of a model card's front matter. */
export function cardField(card: string | undefined, field: string): string | undefined {
  const frontMatter = /^---\r?\n(.*?)\r?\n---/s.exec(card ?? '')?.[1] ?? '';
  return new RegExp(`^${field}: *["']?(.+?)["']?\\s*$`, 'm').exec(frontMatter)?.[1];
}
