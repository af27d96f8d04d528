// The libraries that read GGUF build the whole vocabulary in memory, which for Gemma is 100 MB and a second.
import type { FileCursor } from './file-cursor.js';

/** 64-bit integers are numbers too: the sizes and counts among them are far below 2^53. */
export type MetadataValue = string | number | boolean | MetadataValue[];

export interface ParsedGguf {
  /** Without the vocabulary, or any other list that long. */
  metadata: Record<string, MetadataValue | undefined>;
  /** `offset` is from the start of the file. */
  tensors: { name: string; shape: number[]; type: number; offset: number }[];
}

const STRING = 8;
const ARRAY = 9;
const MAX_KEPT_ITEMS = 1024;
const MAX_DIMENSIONS = 4;
const DEFAULT_ALIGNMENT = 32;

/** By the number that the format gives each. */
const SCALARS: Record<number, [size: number, read: (bytes: Buffer) => number | boolean]> = {
  0: [1, (bytes) => bytes.readUInt8()],
  1: [1, (bytes) => bytes.readInt8()],
  2: [2, (bytes) => bytes.readUInt16LE()],
  3: [2, (bytes) => bytes.readInt16LE()],
  4: [4, (bytes) => bytes.readUInt32LE()],
  5: [4, (bytes) => bytes.readInt32LE()],
  6: [4, (bytes) => bytes.readFloatLE()],
  7: [1, (bytes) => bytes.readUInt8() !== 0],
  10: [8, (bytes) => Number(bytes.readBigUInt64LE())],
  11: [8, (bytes) => Number(bytes.readBigInt64LE())],
  12: [8, (bytes) => bytes.readDoubleLE()],
};

const uint32 = (cursor: FileCursor): number => cursor.read(4).readUInt32LE();
const uint64 = (cursor: FileCursor): number => Number(cursor.read(8).readBigUInt64LE());
const string = (cursor: FileCursor): string => cursor.read(uint64(cursor)).toString();

function scalarType(type: number): (typeof SCALARS)[number] {
  const scalar = SCALARS[type];
  if (!scalar) throw new Error(`a value has the unknown type ${type}`);
  return scalar;
}

function item(cursor: FileCursor, type: number): MetadataValue {
  if (type === STRING) return string(cursor);
  const [size, read] = scalarType(type);
  return read(cursor.read(size));
}

function list(cursor: FileCursor): MetadataValue[] | undefined {
  const [type, length] = [uint32(cursor), uint64(cursor)];
  if (length <= MAX_KEPT_ITEMS) return Array.from({ length }, () => item(cursor, type));
  if (type !== STRING) cursor.skip(length * scalarType(type)[0]);
  else for (let index = 0; index < length; index++) cursor.skip(uint64(cursor));
  return undefined;
}

export function parseGguf(cursor: FileCursor): ParsedGguf {
  if (cursor.read(4).toString() !== 'GGUF') throw new Error('it does not start as GGUF does');
  const version = uint32(cursor);
  if (version !== 2 && version !== 3) throw new Error('it is not little-endian GGUF of version 2 or 3');
  const [tensorCount, entryCount] = [uint64(cursor), uint64(cursor)];

  const entries = new Map<string, MetadataValue | undefined>();
  for (let index = 0; index < entryCount; index++) {
    const [key, type] = [string(cursor), uint32(cursor)];
    entries.set(key, type === ARRAY ? list(cursor) : item(cursor, type));
  }

  const tensors: ParsedGguf['tensors'] = [];
  for (let index = 0; index < tensorCount; index++) {
    const [name, rank] = [string(cursor), uint32(cursor)];
    if (!name || rank > MAX_DIMENSIONS) throw new Error('its table of tensors makes no sense');
    const shape = Array.from({ length: rank }, () => uint64(cursor));
    tensors.push({ name, shape, type: uint32(cursor), offset: uint64(cursor) });
  }

  const alignment = Number(entries.get('general.alignment')) || DEFAULT_ALIGNMENT;
  const dataStart = Math.ceil(cursor.position / alignment) * alignment;
  for (const tensor of tensors) tensor.offset += dataStart;
  return { metadata: Object.fromEntries([...entries].filter(([, value]) => value !== undefined)), tensors };
}
