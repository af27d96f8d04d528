import type { Schema } from './schema.js';

const BOOLEANS: Record<string, boolean> = { true: true, false: false };

/** Reads text from a command line or a table as the schema types it; without a schema, as JSON if it parses. */
export function coerce(text: string, field: Schema | undefined): unknown {
  if (field?.type === 'string') return text;
  // Spreadsheets write TRUE.
  if (field?.type === 'boolean') return BOOLEANS[text.trim().toLowerCase()] ?? text;
  try {
    const value: unknown = JSON.parse(text);
    if (field?.type !== 'array' || Array.isArray(value)) return value;
  } catch {
    // Left as text, for the schema to refuse by name.
  }
  return field?.type === 'array' ? [coerce(text, field.items)] : text;
}
