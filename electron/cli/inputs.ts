import { readFileSync, realpathSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Option } from 'commander';
import { coerce } from '../../common/coerce.js';
import { invalidField, messageOf, TuneportError } from '../../common/errors.js';
import { isFileField, type Schema } from '../../common/schema.js';
import { decodeText } from '../../common/text.js';

/** The repeatable `-i key=value` flag, collected as `input`. */
export function inputOption(help: string): Option {
  return new Option('-i, --input <key=value>', help).argParser((pair, pairs: string[] = []) => [
    ...pairs,
    pair,
  ]);
}

function readFileValue(name: string, path: string, field: Schema | undefined): string {
  try {
    const isFile = isFileField(field?.items ?? field);
    if (isFile && path !== '-') return pathToFileURL(realpathSync(path)).href;
    const bytes = readFileSync(path === '-' ? 0 : path);
    if (isFile) return `data:;base64,${bytes.toString('base64')}`;
    return field?.['x-meaning'] === 'binary' ? bytes.toString('base64') : decodeText(bytes, path);
  } catch (error) {
    throw invalidField(
      name,
      `cannot read ${path}: ${messageOf(error)} (write @@ for a value that starts with @)`,
    );
  }
}

/** Reads `key=value` pairs as the schema types them; without one, as JSON where they parse. A list's key may repeat. */
export function parseInputs(pairs: string[] = [], schema: Schema = {}): Record<string, unknown> {
  const input = new Map<string, unknown>();
  for (const pair of pairs) {
    const [, name, given] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined || given === undefined) {
      throw new TuneportError(
        'invalid_input',
        `An input is written key=value, which ${JSON.stringify(pair)} is not.`,
      );
    }
    const field = schema.properties?.[name];
    const text = /^@[^@]/.test(given)
      ? readFileValue(name, given.slice(1), field)
      : given.replace(/^@@/, '@');
    const [earlier, value] = [input.get(name), coerce(text, field)];
    input.set(name, field?.type === 'array' && earlier ? [earlier, value].flat() : value);
  }
  return Object.fromEntries(input);
}
