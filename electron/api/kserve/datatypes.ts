// The Open Inference Protocol's element types, and their little-endian bytes.
import { getFloat16, setFloat16 } from '@petamoriken/float16';
import { invalidField } from '../../../common/errors.js';

/** Bytes stand for a BYTES element that came in binary. */
export type Element = number | string | boolean | Buffer;

export interface WireTensor {
  name: string;
  datatype: string;
  shape: number[];
  data: Element[];
}

interface Datatype {
  /** ONNX Runtime's name for it. */
  dtype: string;
  size: number;
  read(view: DataView, at: number): Element;
  write(view: DataView, at: number, value: Element): void;
}

type Accessor = 'Int8' | 'Int16' | 'Int32' | 'Uint8' | 'Uint16' | 'Uint32' | 'Float32' | 'Float64';

const plain = (kind: Accessor): Datatype => ({
  dtype: kind.toLowerCase(),
  size: Number(/\d+/.exec(kind)?.[0]) / 8,
  read: (view, at) => view[`get${kind}`](at, true),
  write: (view, at, value) => view[`set${kind}`](at, Number(value), true),
});

const wide = (kind: 'Int64' | 'Uint64'): Datatype => ({
  dtype: kind.toLowerCase(),
  size: 8,
  read(view, at) {
    const value = view[`getBig${kind}`](at, true);
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  },
  write: (view, at, value) => view[`setBig${kind}`](at, BigInt(value as number | string), true),
});

const FIXED_SIZE: Record<string, Datatype> = {
  BOOL: { ...plain('Uint8'), dtype: 'bool', read: (view, at) => view.getUint8(at) !== 0 },
  INT8: plain('Int8'),
  INT16: plain('Int16'),
  INT32: plain('Int32'),
  INT64: wide('Int64'),
  UINT8: plain('Uint8'),
  UINT16: plain('Uint16'),
  UINT32: plain('Uint32'),
  UINT64: wide('Uint64'),
  FP16: {
    dtype: 'float16',
    size: 2,
    read: (view, at) => getFloat16(view, at, true),
    write: (view, at, value) => setFloat16(view, at, Number(value), true),
  },
  FP32: plain('Float32'),
  FP64: plain('Float64'),
};

export const DATATYPES = [...Object.keys(FIXED_SIZE), 'BYTES'];
const LENGTH_BYTES = 4;

export function datatypeOf(dtype: string): string {
  return Object.keys(FIXED_SIZE).find((name) => FIXED_SIZE[name]?.dtype === dtype) ?? 'BYTES';
}

export function decodeElements(name: string, datatype: string, bytes: Buffer): Element[] {
  const type = FIXED_SIZE[datatype];
  const cutShort = (): Error =>
    invalidField(name, `has ${bytes.length} bytes, which is not a whole number of ${datatype} values`);
  if (type) {
    if (bytes.length % type.size !== 0) throw cutShort();
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return Array.from({ length: bytes.length / type.size }, (_, index) => type.read(view, index * type.size));
  }
  const elements: Buffer[] = [];
  for (let at = 0; at < bytes.length;) {
    const start = at + LENGTH_BYTES;
    at = start > bytes.length ? Infinity : start + bytes.readUInt32LE(at);
    if (at > bytes.length) throw cutShort();
    elements.push(bytes.subarray(start, at));
  }
  return elements;
}

export function encodeElements({ datatype, data }: WireTensor): Buffer {
  const type = FIXED_SIZE[datatype];
  if (!type) {
    const framed = data.map((element) => Buffer.from(`${' '.repeat(LENGTH_BYTES)}${String(element)}`));
    for (const frame of framed) frame.writeUInt32LE(frame.length - LENGTH_BYTES);
    return Buffer.concat(framed);
  }
  const view = new DataView(new ArrayBuffer(data.length * type.size));
  data.forEach((value, index) => type.write(view, index * type.size, value));
  return Buffer.from(view.buffer);
}
