import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { type FieldIssue, TuneportError } from './errors.js';
import { isRecord, type Schema } from './schema.js';

const MAX_ISSUES = 20;
const ajv = new Ajv({ allErrors: true, useDefaults: true, strict: false, validateSchema: false });
const validators = new WeakMap<Schema, ValidateFunction>();

function toIssue(error: ErrorObject, schema: Schema): FieldIssue {
  const params: Record<string, unknown> = error.params;
  const path = error.instancePath
    .split('/')
    .slice(1)
    .map((part) => part.replaceAll('~1', '/').replaceAll('~0', '~'));
  const child = (name: unknown): string => [...path, String(name)].join('.');
  switch (error.keyword) {
    case 'required':
      return { field: child(params.missingProperty), message: 'is required' };
    case 'additionalProperties': {
      const known =
        path.length > 0 ? '' : `; the inputs are ${Object.keys(schema.properties ?? {}).join(', ')}`;
      return { field: child(params.additionalProperty), message: `is not known${known}` };
    }
    case 'enum':
      return { field: path.join('.'), message: `must be one of ${JSON.stringify(params.allowedValues)}` };
    default:
      return { field: path.join('.'), message: error.message ?? 'is not valid' };
  }
}

/** Returns the input with the schema's defaults filled in, or throws an error that names each bad field. */
export function validateInput(schema: Schema, input: unknown): Record<string, unknown> {
  if (!isRecord(input)) throw new TuneportError('invalid_input', 'The input must be a JSON object.');
  let validate = validators.get(schema);
  if (!validate) {
    validate = ajv.compile(schema);
    // Ajv's own cache would keep every schema for the life of the process.
    ajv.removeSchema(schema);
    validators.set(schema, validate);
  }
  // Null means that an input is not set, unless the schema takes any value there.
  const filled = { ...input };
  for (const name in filled)
    if (filled[name] === null && schema.properties?.[name]?.type) delete filled[name];
  if (validate(filled)) return filled;
  const fields = (validate.errors ?? []).slice(0, MAX_ISSUES).map((error) => toIssue(error, schema));
  const summary = fields.map(({ field, message }) => `${field} ${message}`).join('; ');
  throw new TuneportError('invalid_input', `Invalid input: ${summary}.`, { fields });
}
