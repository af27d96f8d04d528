import { RowError, type Values } from '../source.js';
import { normaliseName } from './roles.js';

const SPREADSHEET_ERROR = /^#(N\/A|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!)$/;

/** Records that were written by hand or joined from several files spell a key in more than one way. */
export function valueOf(values: Values, column: string): unknown {
  if (Object.hasOwn(values, column)) return values[column];
  const wanted = normaliseName(column);
  return Object.entries(values).find(([name]) => normaliseName(name) === wanted)?.[1];
}

export function isEmpty(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && !/\S/.test(value));
}

/** Undefined for what has no plain text: lists, objects and bytes. */
export function scalarText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  if (value instanceof Date) return value.toJSON();
  return Array.isArray(value) && value.length === 1 ? scalarText(value[0]) : undefined;
}

export function requiredText(value: unknown, field: string): string {
  const text = scalarText(value);
  if (isEmpty(text ?? value)) {
    const reason = value === undefined ? 'It is missing.' : 'It is empty.';
    throw new RowError(field, reason, 'Fill it in, or delete the row.');
  }
  if (text !== undefined && SPREADSHEET_ERROR.test(text)) {
    throw new RowError(
      field,
      `It is the spreadsheet error ${text}.`,
      'Correct the formula, or type the value.',
    );
  }
  if (text !== undefined) return text;
  const reason = `It is ${Array.isArray(value) ? `a list of ${value.length} values` : 'an object'}, not text.`;
  throw new RowError(field, reason, 'Give one text, or choose another column.');
}
