import { isRecord, type Schema } from './schema.js';

type Match = (field: Schema) => boolean;

export function childSchema({ properties, additionalProperties }: Schema, name: string): Schema | undefined {
  if (properties && Object.hasOwn(properties, name)) return properties[name];
  return typeof additionalProperties === 'object' ? additionalProperties : undefined;
}

/** Whether the schema has a matching field, at any depth. */
export function hasField(schema: Schema, matches: Match): boolean {
  const { items, additionalProperties: values, properties } = schema;
  if (matches(schema) || (items && hasField(items, matches))) return true;
  for (const name in properties) if (hasField(properties[name]!, matches)) return true;
  return typeof values === 'object' && hasField(values, matches);
}

/** A copy of `value` in which each string in a matching field is replaced. `path` is dotted, as in errors. */
export function mapStrings(
  schema: Schema | undefined,
  value: unknown,
  matches: Match,
  replace: (text: string, path: string, field: Schema) => unknown,
  path: string[] = [],
): unknown {
  if (!schema || !hasField(schema, matches)) return value;
  if (typeof value === 'string') return matches(schema) ? replace(value, path.join('.'), schema) : value;
  const below = (child: Schema | undefined, item: unknown, key: string): unknown =>
    mapStrings(child, item, matches, replace, [...path, key]);
  if (Array.isArray(value)) return value.map((item, index) => below(schema.items, item, String(index)));
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, below(childSchema(schema, name), item, name)]),
  );
}
