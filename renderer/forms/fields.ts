import type { FieldIssue } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { humanise } from '../ui/format.js';

/** The fields that a form shows, in its order. */
export function fieldsOf(schema: Schema): [name: string, field: Schema][] {
  return Object.entries(schema.properties ?? {})
    .filter(([, field]) => !field['x-hidden'])
    .sort(([, a], [, b]) => (a['x-order'] ?? Infinity) - (b['x-order'] ?? Infinity) || 0);
}

export function titleOf(name: string, field: Schema): string {
  return field.title ?? (field['x-tensor'] ? name : humanise(name));
}

export function isSecret(field: Schema): boolean {
  return field['x-meaning'] === 'secret';
}

/** The issues at or below `key`, by their paths from there. One about `key` itself has the empty path. */
export function issuesUnder(issues: FieldIssue[], key: string | number): FieldIssue[] {
  return issues
    .filter(({ field }) => `${field}.`.startsWith(`${key}.`))
    .map(({ field, message }) => ({ field: field.slice(`${key}.`.length), message }));
}
