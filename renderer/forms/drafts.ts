import { type ErrorInfo, type FieldIssue, messageOf, TuneportError } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { widgetFor } from './widgets/index.js';

/** The text of each field that the user has touched. The others are not sent, and so keep their defaults. */
export type Drafts = Record<string, string>;

/** The fields that a form shows, in its order. */
export function fieldsOf(schema: Schema): [name: string, field: Schema][] {
  return Object.entries(schema.properties ?? {})
    .filter(([, field]) => !field['x-hidden'])
    .sort(([, a], [, b]) => (a['x-order'] ?? Infinity) - (b['x-order'] ?? Infinity) || 0);
}

export function withoutFields(schema: Schema, names: (string | undefined)[]): Schema {
  return {
    ...schema,
    properties: Object.fromEntries(fieldsOf(schema).filter(([name]) => !names.includes(name))),
  };
}

export function toDrafts(schema: Schema, input: object): Drafts {
  const values = new Map<string, unknown>(Object.entries(input));
  const given = fieldsOf(schema).filter(([name]) => values.get(name) !== undefined);
  return Object.fromEntries(given.map(([name, field]) => [name, widgetFor(field).format(values.get(name))]));
}

/** Only text that is no value at all is an issue here: the server checks the values against the schema. */
export function readDrafts(
  schema: Schema,
  drafts: Drafts,
): { input: Record<string, unknown>; issues: FieldIssue[] } {
  const input: Record<string, unknown> = {};
  const issues: FieldIssue[] = [];
  for (const [name, field] of fieldsOf(schema)) {
    const text = drafts[name];
    try {
      if (text) input[name] = widgetFor(field).parse(text, field);
    } catch (error) {
      issues.push({ field: name, message: messageOf(error) });
    }
  }
  return { input, issues };
}

/** The input, or an error shaped like the server's own for a bad field. */
export function parseDrafts(schema: Schema, drafts: Drafts): Record<string, unknown> {
  const { input, issues } = readDrafts(schema, drafts);
  if (issues.length === 0) return input;
  const summary = issues.map(({ field, message }) => `${field} ${message}`).join('; ');
  throw new TuneportError('invalid_input', `Invalid input: ${summary}.`, { fields: issues });
}

export function isAbout({ field }: FieldIssue, name: string): boolean {
  return field === name || field.startsWith(`${name}.`);
}

/** The error, unless the form shows all of it beside its fields. */
export function unplacedError(schema: Schema, error: ErrorInfo | undefined): ErrorInfo | undefined {
  const isPlaced = (issue: FieldIssue) => fieldsOf(schema).some(([name]) => isAbout(issue, name));
  return error?.fields?.length && error.fields.every(isPlaced) ? undefined : error;
}
