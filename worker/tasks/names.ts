// Lists of names that the user can correct, such as labels and columns.
import { invalidField } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import type { ModelClues } from './task.js';

export function numberedNames(stem: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${stem}${index}`);
}

/** Text rather than a list, so that a thousand names can be pasted. */
export function namesField(title: string, names: string[]): Schema {
  const description = "One on each line, in the model's order.";
  return { type: 'string', title, description, default: names.join('\n'), 'x-meaning': 'text' };
}

/** The names that the user gave in `field`, if any. `count` is how many the graph needs, where it says. */
export function correctedNames({ chosen }: ModelClues, field: string, count?: number): string[] | undefined {
  const text = chosen?.[field];
  if (typeof text !== 'string') return undefined;
  const names = text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  if (count !== undefined && names.length !== count)
    throw invalidField(field, `has ${names.length} lines, and the model needs ${count}`);
  return names;
}
