import { type Json, objectSchema, type Schema } from '../schema.js';
import type { Fields, Presence, Type } from './type.js';

export interface Common<Default = never> {
  title?: string;
  description?: string;
  default?: Default;
  deprecated?: boolean;
  /** Its place in a form, where the order of the fields is not the right one. */
  order?: number;
  /** Forms fold it away. */
  advanced?: boolean;
}

export type PresenceOf<Options> = Options extends { default: unknown } ? 'defaulted' : 'required';

const KEYWORDS: Record<string, keyof Schema> = {
  title: 'title',
  description: 'description',
  default: 'default',
  deprecated: 'deprecated',
  minimum: 'minimum',
  maximum: 'maximum',
  minLength: 'minLength',
  maxLength: 'maxLength',
  pattern: 'pattern',
  minItems: 'minItems',
  maxItems: 'maxItems',
  order: 'x-order',
  advanced: 'x-advanced',
  accept: 'x-accept',
  sampleRate: 'x-sample-rate',
};

function toKeyword([option, value]: [string, unknown]): [string, unknown] {
  const keyword = KEYWORDS[option];
  if (!keyword) throw new TypeError(`${option} is not one of ${Object.keys(KEYWORDS).join(', ')}.`);
  if (!(value instanceof RegExp)) return [keyword, value];
  if (/[ims]/.test(value.flags)) throw new TypeError(`A schema's pattern has no flags, and ${value} does.`);
  return [keyword, value.source];
}

/** A builder's options, as JSON Schema. */
export function describedBy(options: object = {}): Schema {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(toKeyword));
}

export function typeOf<In, Out, Is extends Presence>(
  schema: Schema,
  options?: Common<Json>,
): Type<In, Out, Is> {
  const presence = options?.default === undefined ? 'required' : 'defaulted';
  return { schema: { ...schema, ...describedBy(options) }, presence: presence as Is };
}

/** The object schema of an input, of parameters, or of a nested object. */
export function fieldsSchema(fields: Fields): Schema {
  const properties = Object.entries(fields).map(([name, type]): [string, Schema] => {
    if (!(type as Partial<Type> | undefined)?.presence)
      throw new TypeError(`${name} must be a type, such as t.string().`);
    const signature = type.schema['x-tensor'];
    return [name, signature ? { ...type.schema, 'x-tensor': { ...signature, name } } : type.schema];
  });
  const required = Object.keys(fields).filter((name) => fields[name]?.presence === 'required');
  return objectSchema(Object.fromEntries(properties), required);
}
