import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { CONFIG_FILE, TUNED_WEIGHTS } from '../../common/code-folders.js';
import { coerce } from '../../common/coerce.js';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { mapStrings } from '../../common/schema-walk.js';
import { fieldsSchema } from '../../common/sdk/annotations.js';
import type { SetupContext } from '../../common/sdk/predictor.js';
import type { Fields } from '../../common/sdk/type.js';
import { validateInput } from '../../common/validate.js';
import { asRecord, readSideJson } from '../inspect/side-files.js';
import { addSecretParam } from './secret-params.js';
import { toCode } from './values.js';

export type Params = Record<string, unknown>;

/** `apiKey` is TUNEPORT_PARAM_API_KEY. */
function variableOf(name: string): string {
  return `TUNEPORT_PARAM_${name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/\W/g, '_')
    .toUpperCase()}`;
}

export function readParams(folder: string, fields: Fields = {}): Params {
  const schema = fieldsSchema(fields);
  const given = { ...asRecord(asRecord(readSideJson(folder, CONFIG_FILE)).params) };
  for (const [name, field] of Object.entries(schema.properties ?? {})) {
    const text = process.env[variableOf(name)];
    if (text !== undefined) given[name] = coerce(text, field);
  }
  mapStrings(schema, given, (field) => field['x-meaning'] === 'secret', addSecretParam);
  try {
    return toCode(schema, validateInput(schema, given));
  } catch (error) {
    const issues = error instanceof TuneportError ? (error.details.fields ?? []) : [];
    const named = issues.map(({ field, message }) => `${field} (${variableOf(field)}) ${message}`);
    const remedy = `Set parameters under "params" in ${CONFIG_FILE}, or as variables of the server.`;
    throw new TuneportError(
      'model_unavailable',
      `The parameter ${named.join('; ') || messageOf(error)}. ${remedy}`,
    );
  }
}

export function setupContext({ folder }: ModelSpec, params: Params): SetupContext<Params> {
  const weights = [TUNED_WEIGHTS, 'weights']
    .map((name) => join(folder, name))
    .find((path) => existsSync(path));
  return { params, folder, weights, log: console.log };
}
