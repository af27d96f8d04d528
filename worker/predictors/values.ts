// Between what crosses the wire and what a predictor's code handles.
import type { Tensor as RuntimeTensor } from 'onnxruntime-node';
import { type FieldIssue, invalidField, messageOf, TuneportError } from '../../common/errors.js';
import { isRecord, objectSchema, type Schema, type TensorSignature } from '../../common/schema.js';
import { childSchema } from '../../common/schema-walk.js';
import { validateInput } from '../../common/validate.js';
import { readTensor, tensorToJson } from '../engines/onnx/tensor-json.js';

type Convert = (schema: Schema, value: unknown, field: string) => unknown;
type Conversions = Partial<Record<NonNullable<Schema['x-meaning']>, Convert>>;

function carrierOf(dtype: string): string {
  return dtype.endsWith('float16') ? 'float32' : dtype;
}

function tensorToCode(schema: Schema, value: unknown, name: string): unknown {
  const { dtype, shape } = schema['x-tensor'] as TensorSignature;
  const carried = isRecord(value) && value.dtype === dtype ? { ...value, dtype: undefined } : value;
  return { dtype, ...readTensor({ name, dtype: carrierOf(dtype), shape }, carried) };
}

function tensorFromCode(schema: Schema, value: unknown, name: string): unknown {
  const { dtype } = schema['x-tensor'] as TensorSignature;
  if (
    !isRecord(value) ||
    !Array.isArray(value.shape) ||
    !(ArrayBuffer.isView(value.data) || Array.isArray(value.data))
  )
    throw invalidField(name, 'must be a tensor: { shape, data }');
  const tensor = { type: carrierOf(dtype), dims: value.shape, data: value.data } as unknown as RuntimeTensor;
  const json = { ...tensorToJson(tensor), dtype };
  tensorToCode(schema, json, name);
  return json;
}

const TO_CODE: Conversions = {
  tensor: tensorToCode,
  embedding: (_schema, value) => Float32Array.from(value as number[]),
  binary(_schema, value, field) {
    const text = String(value).replace(/^data:[^,]*;base64,/, '');
    // Node's decoder skips what is not base64.
    if (/[^\w+/=\s-]/.test(text)) throw invalidField(field, 'must be base64');
    return new Uint8Array(Buffer.from(text, 'base64'));
  },
};

const FROM_CODE: Conversions = {
  tensor: tensorFromCode,
  embedding(_schema, value, field) {
    const numbers: unknown = ArrayBuffer.isView(value) ? Array.from(value as Float32Array) : value;
    if (Array.isArray(numbers) && numbers.every(Number.isFinite)) return numbers as number[];
    throw invalidField(field, 'must be a list of finite numbers');
  },
  binary(_schema, value, field) {
    if (!(value instanceof Uint8Array)) throw invalidField(field, 'must be a Uint8Array');
    return Buffer.from(value).toString('base64');
  },
};

/** Converts each part that has a meaning in `conversions`. Throws one error that names every bad part. */
function convert(conversions: Conversions, root: Schema, whole: unknown): Record<string, unknown> {
  const fields: FieldIssue[] = [];
  const visit = (schema: Schema | undefined, value: unknown, path: string[]): unknown => {
    const conversion = schema?.['x-meaning'] && conversions[schema['x-meaning']];
    try {
      if (conversion) return conversion(schema, value, path.join('.'));
    } catch (error) {
      if (!(error instanceof TuneportError)) throw error;
      return fields.push(...(error.details.fields ?? []));
    }
    // JSON would turn it into null.
    if (typeof value === 'number' && !Number.isFinite(value))
      return fields.push({ field: path.join('.'), message: `is ${value}` });
    if (!schema) return value;
    if (Array.isArray(value))
      return value.map((item, index) => visit(schema.items, item, [...path, `${index}`]));
    if (!isRecord(value)) return value;
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(
      entries.map(([name, item]) => [name, visit(childSchema(schema, name), item, [...path, name])]),
    );
  };
  const converted = visit(root, whole, []) as Record<string, unknown>;
  if (fields.length === 0) return converted;
  const shown = fields.slice(0, 20);
  const summary = shown.map(({ field, message }) => `${field} ${message}`).join('; ');
  throw new TuneportError('invalid_input', `Invalid input: ${summary}.`, { fields: shown });
}

/** A validated input, with bytes, embeddings and tensors as typed arrays. */
export function toCode(schema: Schema, input: Record<string, unknown>): Record<string, unknown> {
  return convert(TO_CODE, schema, input);
}

/** Returns a function that makes an output fit for JSON, and throws when it does not fit `schema`. */
export function outputWriter(schema: Schema): (output: unknown) => unknown {
  const wrapper = objectSchema({ output: schema }, ['output']);
  return (output) => {
    try {
      return validateInput(wrapper, convert(FROM_CODE, wrapper, { output })).output;
    } catch (error) {
      const problem = messageOf(error).replace('Invalid input: ', '');
      throw new TuneportError(
        'prediction_failed',
        `The predictor's output does not fit its schema: ${problem}`,
      );
    }
  };
}

/** Makes a value fit for JSON where no schema is at hand. */
export function toWire(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof value === 'bigint') return String(value);
  if (ArrayBuffer.isView(value) || Array.isArray(value)) return Array.from(value as unknown[], toWire);
  if (!isRecord(value)) return value;
  const isTensor = Array.isArray(value.shape) && value.data instanceof Uint8Array;
  const plain = isTensor ? { ...value, data: Array.from(value.data as Uint8Array) } : value;
  const entries = Object.entries(plain).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([name, item]) => [name, toWire(item)]));
}
