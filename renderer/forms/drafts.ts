import { type ErrorInfo, type FieldIssue, messageOf, TuneportError } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { fieldsOf, issuesUnder } from './fields.js';
import { widgetFor } from './widgets/index.js';
import { formatFields, parseFields } from './widgets/object.js';
import { asText, type ParsePart } from './widgets/widget.js';

/** The text of each field that the user has touched. The others are not sent, and so keep their defaults. */
export type Drafts = Record<string, string>;

export function withoutFields(schema: Schema, names: (string | undefined)[]): Schema {
  return {
    ...schema,
    properties: Object.fromEntries(fieldsOf(schema).filter(([name]) => !names.includes(name))),
  };
}

export function toText(schema: Schema, value: unknown): string {
  return value === undefined || value === null ? '' : widgetFor(schema).format(value, schema, toText);
}

export function toDrafts(schema: Schema, input: object): Drafts {
  return formatFields(input, schema, toText);
}

/** Only text that is no value at all is an issue here: the server checks the values against the schema. */
export function readDrafts(
  schema: Schema,
  drafts: Drafts,
): { input: Record<string, unknown>; issues: FieldIssue[] } {
  const issues: FieldIssue[] = [];
  const parserAt =
    (path: string[]): ParsePart =>
    (key, field, text, need) => {
      const widget = widgetFor(field);
      const source = text || (need === 'optional' ? '' : widget.blank);
      try {
        if (source) return widget.parse(source, field, parserAt([...path, key]));
        if (need === 'item') throw new Error('is empty; fill it in or remove it');
      } catch (error) {
        issues.push({ field: [...path, key].join('.'), message: messageOf(error) });
      }
      // Text that the user has emptied must not come back as its default.
      return text === '' && field.default && widget.parse === asText.parse ? '' : undefined;
    };
  return { input: parseFields(drafts, schema, parserAt([])), issues };
}

/** The input, or an error shaped like the server's own for a bad field. */
export function parseDrafts(schema: Schema, drafts: Drafts): Record<string, unknown> {
  const { input, issues } = readDrafts(schema, drafts);
  if (issues.length === 0) return input;
  const summary = issues.map(({ field, message }) => `${field} ${message}`).join('; ');
  throw new TuneportError('invalid_input', `Invalid input: ${summary}.`, { fields: issues });
}

/** The error, unless the form shows all of it beside its fields. */
export function unplacedError(schema: Schema, error: ErrorInfo | undefined): ErrorInfo | undefined {
  const isPlaced = (issue: FieldIssue) =>
    fieldsOf(schema).some(([name]) => issuesUnder([issue], name).length > 0);
  return error?.fields?.length && error.fields.every(isPlaced) ? undefined : error;
}
