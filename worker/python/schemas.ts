import { type FileMeaning, objectSchema, type PredictorSchema, type Schema } from '../../common/schema.js';
import { validateInput } from '../../common/validate.js';

/** What tuneport_cog/model.py reads from a function. */
export interface Signature {
  properties: Record<string, Schema>;
  required: string[];
  output: Schema;
  isAsync: boolean;
  concurrency: number;
  summary: string;
}

/** Cog has one type for all files, so what an input accepts or is called picks its widget. */
function fileMeaning(name: string, accept: string | undefined): FileMeaning {
  const isOf = (kind: string): boolean =>
    accept?.split(',').every((type) => type.trim().startsWith(`${kind}/`)) ??
    new RegExp(`(^|_)${kind}$`).test(name);
  return (['image', 'audio'] as const).find(isOf) ?? 'file';
}

function isValid(field: Schema, input: object): boolean {
  try {
    validateInput(objectSchema({ field }), input);
    return true;
  } catch {
    return false;
  }
}

function refined(name: string, given: Schema, writesText: boolean): Schema {
  const field = { ...given };
  if (field.items) field.items = refined(name.replace(/s$/, ''), field.items, false);
  if (field['x-meaning'] === 'file') field['x-meaning'] = fileMeaning(name, field['x-accept']);
  if (field.type === 'string' && !field.enum && /(^|_)(prompt|text)$/.test(name))
    field['x-meaning'] ??= name === 'prompt' && writesText ? 'prompt' : 'text';
  // Python applies both itself. Here, a pattern in its own syntax or an unlisted default would fail every run.
  if (field.pattern !== undefined && !isValid({ pattern: field.pattern }, {})) delete field.pattern;
  if (field.default !== undefined && !isValid(field, {})) delete field.default;
  return field;
}

export function schemaOf({ properties, required, output }: Signature): PredictorSchema {
  const writesText = output.type === 'string' && !output['x-meaning'];
  const fields = Object.entries(properties).map(
    ([name, field]) => [name, refined(name, field, writesText)] as const,
  );
  return { input: objectSchema(Object.fromEntries(fields), required), output };
}
