import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { type ModelProto, ModelProtoSchema } from 'onnx-buf';
import { TuneportError } from '../../common/errors.js';

type Message = 'model' | 'function' | 'graph' | 'node' | 'attribute' | 'sparse' | 'tensor';

/** The protobuf fields on the way to a tensor's values, which are skipped. */
const FIELDS: Record<Message, Record<number, Message | 'skip'>> = {
  model: { 7: 'graph', 20: 'skip', 25: 'function' },
  function: { 7: 'node' },
  graph: { 1: 'node', 5: 'tensor', 13: 'skip', 15: 'sparse' },
  node: { 5: 'attribute' },
  attribute: { 5: 'tensor', 6: 'graph', 10: 'tensor', 11: 'graph', 22: 'sparse' },
  sparse: { 1: 'tensor', 2: 'tensor' },
  tensor: { 4: 'skip', 5: 'skip', 6: 'skip', 7: 'skip', 9: 'skip', 10: 'skip', 11: 'skip' },
};

const WINDOW_BYTES = 1 << 16;
const MAX_FIELD_BYTES = 1 << 26;
const MAX_DEPTH = 100;

class Truncated extends Error {}

class FileCursor {
  position = 0;
  readonly size: number;
  private readonly window = Buffer.alloc(WINDOW_BYTES);
  private windowStart = -WINDOW_BYTES;

  constructor(private readonly descriptor: number) {
    this.size = fstatSync(descriptor).size;
  }

  varint(): number {
    for (let value = 0, shift = 0; shift < 70; shift += 7) {
      const byte = this.byte();
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    throw new Error('a number is too long');
  }

  slice(start: number, end: number): Uint8Array {
    if (end - start > MAX_FIELD_BYTES) throw new Error('a field is too large');
    if (start >= this.windowStart && end <= this.windowStart + WINDOW_BYTES) {
      return Uint8Array.from(this.window.subarray(start - this.windowStart, end - this.windowStart));
    }
    const bytes = new Uint8Array(end - start);
    readSync(this.descriptor, bytes, 0, bytes.length, start);
    return bytes;
  }

  private byte(): number {
    if (this.position >= this.size) throw new Truncated(`it ends after ${this.size} bytes, inside a field`);
    if (this.position >= this.windowStart + WINDOW_BYTES) {
      this.windowStart = this.position;
      readSync(this.descriptor, this.window, 0, WINDOW_BYTES, this.position);
    }
    return this.window.readUInt8(this.position++ - this.windowStart);
  }
}

function payloadLength(cursor: FileCursor, wireType: WireType): number {
  if (wireType === WireType.LengthDelimited) return cursor.varint();
  if (wireType === WireType.Bit64) return 8;
  if (wireType === WireType.Bit32) return 4;
  if (wireType !== WireType.Varint) throw new Error('a field has an unknown type');
  cursor.varint();
  return 0;
}

function copyWithoutWeights(cursor: FileCursor, end: number, message: Message, depth: number): Uint8Array {
  if (depth > MAX_DEPTH) throw new Error('graphs are nested too deeply');
  const writer = new BinaryWriter();
  while (cursor.position < end) {
    const start = cursor.position;
    const tag = cursor.varint();
    const [field, wireType] = [Math.floor(tag / 8), tag % 8] as [number, WireType];
    if (field === 0) throw new Error('a field has no number');
    const length = payloadLength(cursor, wireType);
    const fieldEnd = cursor.position + length;
    if (fieldEnd > cursor.size)
      throw new Truncated(`it has ${cursor.size} bytes, and needs at least ${fieldEnd}`);
    if (fieldEnd > end) throw new Error('a field overruns its parent');
    const child = FIELDS[message][field];
    if (child && child !== 'skip' && wireType === WireType.LengthDelimited) {
      writer.tag(field, wireType).bytes(copyWithoutWeights(cursor, fieldEnd, child, depth + 1));
    } else if (child !== 'skip') writer.raw(cursor.slice(start, fieldEnd));
    cursor.position = fieldEnd;
  }
  return writer.finish();
}

/** An ONNX model with every tensor's values left out, read without holding them in memory. */
export function readOnnxOutline(path: string): ModelProto {
  const descriptor = openSync(path, 'r');
  try {
    const cursor = new FileCursor(descriptor);
    const model = fromBinary(ModelProtoSchema, copyWithoutWeights(cursor, cursor.size, 'model', 0));
    if (!model.graph?.output.length) throw new Truncated('it has no graph with outputs');
    if (model.opsetImport.length === 0) throw new Truncated('it ends before its operator sets');
    return model;
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    const problem = error instanceof Truncated ? 'is truncated' : 'is damaged, or is not an ONNX model';
    throw new TuneportError(
      'invalid_file',
      `${basename(path)} ${problem}: ${error.message}. Download or export it again.`,
    );
  } finally {
    closeSync(descriptor);
  }
}
