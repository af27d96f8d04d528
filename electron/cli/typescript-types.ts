import { isFileField, type PredictorSchema, type Schema } from '../../common/schema.js';

type Side = 'input' | 'output';

const SCALARS: Record<string, string> = {
  string: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'boolean',
};

function commentOf({ description, default: initial, deprecated }: Schema): string {
  const parts = [
    description,
    initial !== undefined && `@default ${JSON.stringify(initial)}`,
    deprecated && '@deprecated',
  ];
  // A model's own words must not close the comment.
  const text = parts.filter(Boolean).join(' ').replaceAll('*/', '*\\/').replace(/\s+/g, ' ');
  return text && `/** ${text} */`;
}

function objectType({ properties, required, additionalProperties }: Schema, side: Side): string {
  if (typeof additionalProperties === 'object')
    return `Record<string, ${typeOf(additionalProperties, side)}>`;
  if (!properties) return 'Record<string, unknown>';
  const lines = Object.entries(properties).flatMap(([name, field]) => {
    const key = /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
    const isRequired = required?.includes(name) ?? side === 'output';
    return [commentOf(field), `${key}${isRequired ? '' : '?'}: ${typeOf(field, side)};`].filter(Boolean);
  });
  return lines.length > 0 ? `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}` : 'Record<string, never>';
}

function typeOf(schema: Schema, side: Side): string {
  const isInput = side === 'input';
  if (isFileField(schema)) return isInput ? 'Tuneport.FileInput' : 'Tuneport.FileOutput';
  if (schema['x-meaning'] === 'tensor') return isInput ? 'Tuneport.TensorInput' : 'Tuneport.TensorValue';
  if (schema['x-meaning'] === 'binary') return 'Uint8Array';
  if (schema.enum) return schema.enum.map((choice) => JSON.stringify(choice)).join(' | ');
  if (schema.type === 'array') return `Array<${typeOf(schema.items ?? {}, side)}>`;
  return schema.type === 'object' ? objectType(schema, side) : (SCALARS[schema.type ?? ''] ?? 'unknown');
}

/** A declaration file after which `use(name)` is typed. */
export function typescriptTypes(name: string, { input, output }: PredictorSchema): string {
  return `// Written by "tuneport types". Run it again when the model's schema changes.
import type * as Tuneport from 'tuneport/client';

export type Input = ${typeOf(input, 'input')};

export type Output = ${typeOf(output, 'output')};

declare module 'tuneport/client' {
  interface Models {
    ${JSON.stringify(name)}: Tuneport.Signature<Input, Output>;
  }
}
`;
}
