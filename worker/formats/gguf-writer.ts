import { writeFile } from 'node:fs/promises';

/** llama.cpp insists on each key's exact type, so numbers say which they are. */
export type GgufValue =
  | string
  | boolean
  | string[]
  | { uint16: number }
  | { uint32: number }
  | { int32: number | number[] }
  | { float32: number };

export interface TensorToWrite {
  name: string;
  /** As GGUF lists them: the fastest-varying dimension first. */
  shape: number[];
  /** The GGML type's number. Default 0, which is float32. */
  type?: number;
  data: ArrayBufferView;
}

const VERSION = 3;
const ALIGNMENT = 32;
const VALUE_TYPE = { uint16: 2, uint32: 4, int32: 5, float32: 6, boolean: 7, string: 8, array: 9 };

const bytesOf = (view: ArrayBufferView) => Buffer.from(view.buffer, view.byteOffset, view.byteLength);
const uint32 = (value: number) => bytesOf(Uint32Array.of(value));
const uint64 = (value: number) => bytesOf(BigUint64Array.of(BigInt(value)));
const paddingAfter = (length: number) => Buffer.alloc(-length & (ALIGNMENT - 1));

function text(value: string): Buffer[] {
  const bytes = Buffer.from(value);
  return [uint64(bytes.length), bytes];
}

function list(type: number, length: number, items: Buffer[]): Buffer[] {
  return [uint32(VALUE_TYPE.array), uint32(type), uint64(length), ...items];
}

function typed(value: GgufValue): Buffer[] {
  if (typeof value === 'string') return [uint32(VALUE_TYPE.string), ...text(value)];
  if (typeof value === 'boolean') return [uint32(VALUE_TYPE.boolean), Buffer.of(Number(value))];
  if (Array.isArray(value)) return list(VALUE_TYPE.string, value.length, value.flatMap(text));
  if ('uint16' in value) return [uint32(VALUE_TYPE.uint16), bytesOf(Uint16Array.of(value.uint16))];
  if ('uint32' in value) return [uint32(VALUE_TYPE.uint32), uint32(value.uint32)];
  if ('float32' in value) return [uint32(VALUE_TYPE.float32), bytesOf(Float32Array.of(value.float32))];
  const { int32 } = value;
  if (typeof int32 === 'number') return [uint32(VALUE_TYPE.int32), bytesOf(Int32Array.of(int32))];
  return list(VALUE_TYPE.int32, int32.length, [bytesOf(Int32Array.from(int32))]);
}

function header(metadata: Record<string, GgufValue>, tensors: TensorToWrite[]): Buffer {
  const entries = Object.entries(metadata);
  const parts: Buffer[][] = [
    [Buffer.from('GGUF'), uint32(VERSION), uint64(tensors.length), uint64(entries.length)],
  ];
  for (const [key, value] of entries) parts.push(text(key), typed(value));
  let offset = 0;
  for (const { name, shape, type = 0, data } of tensors) {
    parts.push(text(name), [uint32(shape.length), ...shape.map(uint64), uint32(type), uint64(offset)]);
    offset += data.byteLength + paddingAfter(data.byteLength).length;
  }
  return Buffer.concat(parts.flat());
}

export async function writeGguf(
  path: string,
  metadata: Record<string, GgufValue>,
  tensors: TensorToWrite[],
): Promise<void> {
  const sections = [header(metadata, tensors), ...tensors.map(({ data }) => bytesOf(data))];
  await writeFile(
    path,
    sections.flatMap((section) => [section, paddingAfter(section.length)]),
  );
}
