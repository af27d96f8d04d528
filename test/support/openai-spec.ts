import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { sharedFile } from './real-assets.js';

/** The description is OpenAPI 3.1, but in places still writes bounds and nulls as 3.0 did. */
function withNullables(_key, schema) {
  if (schema?.exclusiveMinimum === true) schema.exclusiveMinimum = schema.minimum;
  if (schema?.nullable !== true) return schema;
  return { anyOf: [{ ...schema, nullable: undefined }, { type: 'null' }] };
}

const ajv = new Ajv2020({ strict: false, validateFormats: false, validateSchema: false, allErrors: true });
const { components } = JSON.parse(
  readFileSync(sharedFile('specs/openai-openapi.json'), 'utf8'),
  withNullables,
);
ajv.addSchema({ components }, 'openai');

/** How a body departs from the named schema of OpenAI's API description. */
export function specViolations(name, body) {
  const validate = ajv.getSchema(`openai#/components/schemas/${name}`);
  return validate(body)
    ? []
    : validate.errors.map(({ instancePath, message }) => `${instancePath} ${message}`);
}
