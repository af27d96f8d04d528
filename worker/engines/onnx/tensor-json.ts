import { getFloat16, setFloat16 } from '@petamoriken/float16';
import type { Tensor } from 'onnxruntime-node';
import { invalidField } from '../../../common/errors.js';
import { isRecord, type TensorSignature, type TensorValue } from '../../../common/schema.js';
import { sizeOf } from '../../../common/shape.js';

type Element = TensorValue['data'][number];

interface ElementType {
  expected: string;
  accepts(value: unknown): boolean;
  pack(values: Element[]): Tensor.DataType;
}

function integers(bits: number, signed: boolean, pack: ElementType['pack']): ElementType {
  const [low, high] = signed
    ? [-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n]
    : [0n, 2n ** BigInt(bits) - 1n];
  const isWhole = (value: unknown): value is number | string =>
    Number.isSafeInteger(value) || (bits === 64 && typeof value === 'string' && /^-?\d{1,20}$/.test(value));
  return {
    expected: `a whole number from ${low} to ${high}${bits === 64 ? ' (as a string beyond 2^53)' : ''}`,
    accepts: (value) => isWhole(value) && BigInt(value) >= low && BigInt(value) <= high,
    pack,
  };
}

/** JSON has no way to write these as numbers. */
const NON_FINITE: unknown[] = ['NaN', 'Infinity', '-Infinity'];

function floats(pack: ElementType['pack']): ElementType {
  return {
    expected: 'a number',
    accepts: (value) => typeof value === 'number' || NON_FINITE.includes(value),
    pack,
  };
}

function packFloat16(values: Element[]): Uint16Array {
  const view = new DataView(new ArrayBuffer(values.length * 2));
  values.forEach((value, index) => setFloat16(view, index * 2, Number(value), true));
  return new Uint16Array(view.buffer);
}

const ELEMENT_TYPES: Record<string, ElementType> = {
  float16: floats(packFloat16),
  float32: floats((values) => Float32Array.from(values, Number)),
  float64: floats((values) => Float64Array.from(values, Number)),
  int8: integers(8, true, (values) => Int8Array.from(values, Number)),
  int16: integers(16, true, (values) => Int16Array.from(values, Number)),
  int32: integers(32, true, (values) => Int32Array.from(values, Number)),
  int64: integers(64, true, (values) => BigInt64Array.from(values, BigInt)),
  uint8: integers(8, false, (values) => Uint8Array.from(values, Number)),
  uint16: integers(16, false, (values) => Uint16Array.from(values, Number)),
  uint32: integers(32, false, (values) => Uint32Array.from(values, Number)),
  uint64: integers(64, false, (values) => BigUint64Array.from(values, BigInt)),
  bool: {
    expected: 'true or false',
    accepts: (value) => typeof value === 'boolean' || value === 0 || value === 1,
    pack: (values) => Uint8Array.from(values, Number),
  },
  string: {
    expected: 'a string',
    accepts: (value) => typeof value === 'string',
    pack: (values) => values.map(String),
  },
};

export function isSupportedType(dtype: string): boolean {
  return Object.hasOwn(ELEMENT_TYPES, dtype);
}

function flatten(field: string, nested: unknown): { shape: number[]; values: unknown[] } {
  const shape: number[] = [];
  let values = [nested];
  while (Array.isArray(values[0])) {
    const { length } = values[0];
    if (!values.every((row) => Array.isArray(row) && row.length === length)) {
      throw invalidField(field, 'has rows of different lengths');
    }
    shape.push(length);
    values = values.flat();
  }
  return { shape, values };
}

function readShapeAndValues({ name, dtype }: TensorSignature, value: unknown): ReturnType<typeof flatten> {
  if (!isRecord(value)) return flatten(name, value);
  if (value.dtype !== undefined && value.dtype !== dtype)
    throw invalidField(name, `must have dtype ${dtype}`);
  const data = flatten(name, value.data);
  const shape: unknown = value.shape ?? data.shape;
  if (!Array.isArray(shape) || !shape.every((size): size is number => Number.isInteger(size) && size >= 0)) {
    throw invalidField(name, 'must have a shape that is a list of whole numbers');
  }
  const count = sizeOf(shape);
  if (count !== data.values.length) {
    throw invalidField(
      name,
      `has ${data.values.length} values, and shape [${shape.join(', ')}] needs ${count}`,
    );
  }
  return { shape, values: data.values };
}

/** Checks a `TensorValue` or nested arrays against the signature. */
export function readTensor(
  signature: TensorSignature,
  value: unknown,
): { shape: number[]; data: Tensor.DataType } {
  const { name, dtype, shape: declared } = signature;
  const { shape, values } = readShapeAndValues(signature, value);
  const fits = (size: number | string, axis: number): boolean =>
    typeof size === 'string' || size === shape[axis];
  if (declared && (declared.length !== shape.length || !declared.every(fits))) {
    throw invalidField(name, `has shape [${shape.join(', ')}], and the model takes [${declared.join(', ')}]`);
  }
  const type = ELEMENT_TYPES[dtype] as ElementType;
  const bad = values.findIndex((element) => !type.accepts(element));
  if (bad >= 0) throw invalidField(name, `value ${bad} must be ${type.expected}`);
  return { shape, data: type.pack(values as Element[]) };
}

export function tensorFromJson(
  runtimeTensor: typeof Tensor,
  signature: TensorSignature,
  value: unknown,
): Tensor {
  const { shape, data } = readTensor(signature, value);
  return new runtimeTensor(signature.dtype as Tensor.Type, data, shape);
}

export function tensorToJson({ type, dims, data }: Pick<Tensor, 'type' | 'dims' | 'data'>): TensorValue {
  const half = new DataView(new ArrayBuffer(2));
  const toElement = (value: number | bigint | string): Element => {
    if (typeof value === 'string') return value;
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    if (type === 'bool') return value !== 0;
    half.setUint16(0, value);
    const number = type === 'float16' ? getFloat16(half, 0) : value;
    return Number.isFinite(number) ? number : String(number);
  };
  return {
    dtype: type,
    shape: [...dims],
    data: Array.from<number | bigint | string, Element>(data, toElement),
  };
}
