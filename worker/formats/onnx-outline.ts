import { basename } from 'node:path';
import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import {
  type ModelProto,
  ModelProtoSchema,
  StringStringEntryProtoSchema,
  type TensorProto,
  TensorProto_DataLocation,
  TensorProtoSchema,
} from 'onnx-buf';
import { TuneportError } from '../../common/errors.js';
import { FileCursor, Truncated } from './file-cursor.js';

type Message = 'model' | 'function' | 'graph' | 'node' | 'attribute' | 'sparse' | 'tensor';

/** The protobuf fields on the way to a tensor's values, which are skipped. */
const FIELDS: Record<Message, Record<number, Message | 'skip'>> = {
  model: { 7: 'graph', 20: 'skip', 25: 'function' },
  function: { 7: 'node' },
  graph: { 1: 'node', 5: 'tensor', 13: 'skip', 15: 'sparse' },
  // Exporters put a stack trace in each node's documentation or metadata.
  node: { 5: 'attribute', 6: 'skip', 9: 'skip' },
  attribute: { 5: 'tensor', 6: 'graph', 10: 'tensor', 11: 'graph', 22: 'sparse' },
  sparse: { 1: 'tensor', 2: 'tensor' },
  tensor: { 4: 'skip', 5: 'skip', 6: 'skip', 7: 'skip', 9: 'skip', 10: 'skip', 11: 'skip' },
};

const MAX_DEPTH = 100;
/** `float_data` and `raw_data`, which hold a tensor's bytes as they are in memory. */
const PLAIN_VALUES = [4, 9];
/** Smaller tensors stay in the model: shape inference cannot read external ones. */
export const MIN_EXTERNAL_BYTES = 1024;

/** Where a tensor's bytes are. `location` is relative to the model's folder. */
export interface Place {
  location: string;
  offset: number;
  length: number;
}

/** The fields of a tensor whose values are outside the model. */
export function externalFields(place: Place): Pick<TensorProto, 'dataLocation' | 'externalData'> {
  const externalData = Object.entries(place).map(([key, value]) =>
    create(StringStringEntryProtoSchema, { key, value: String(value) }),
  );
  return { dataLocation: TensorProto_DataLocation.EXTERNAL, externalData };
}

function varint(cursor: FileCursor): number {
  for (let value = 0, shift = 0; shift < 70; shift += 7) {
    const byte = cursor.readByte();
    value += (byte & 0x7f) * 2 ** shift;
    if (byte < 0x80) return value;
  }
  throw new Error('a number is too long');
}

function payloadLength(cursor: FileCursor, wireType: WireType): number {
  if (wireType === WireType.LengthDelimited) return varint(cursor);
  if (wireType === WireType.Bit64) return 8;
  if (wireType === WireType.Bit32) return 4;
  if (wireType !== WireType.Varint) throw new Error('a field has an unknown type');
  varint(cursor);
  return 0;
}

function copyWithoutWeights(
  cursor: FileCursor,
  end: number,
  message: Message,
  depth: number,
  location?: string,
): Uint8Array {
  if (depth > MAX_DEPTH) throw new Error('graphs are nested too deeply');
  const writer = new BinaryWriter();
  let pointer: Uint8Array | undefined;
  while (cursor.position < end) {
    const start = cursor.position;
    const tag = varint(cursor);
    const [field, wireType] = [Math.floor(tag / 8), tag % 8] as [number, WireType];
    if (field === 0) throw new Error('a field has no number');
    const length = payloadLength(cursor, wireType);
    const fieldEnd = cursor.position + length;
    if (fieldEnd > cursor.size)
      throw new Truncated(`it has ${cursor.size} bytes, and needs at least ${fieldEnd}`);
    if (fieldEnd > end) throw new Error('a field overruns its parent');
    const child = FIELDS[message][field];
    if (child && child !== 'skip' && wireType === WireType.LengthDelimited) {
      writer.tag(field, wireType).bytes(copyWithoutWeights(cursor, fieldEnd, child, depth + 1, location));
    } else if (
      location &&
      message === 'tensor' &&
      PLAIN_VALUES.includes(field) &&
      length >= MIN_EXTERNAL_BYTES
    ) {
      const fields = externalFields({ location, offset: cursor.position, length });
      pointer = toBinary(TensorProtoSchema, create(TensorProtoSchema, fields));
    } else if (child !== 'skip' || (location && message === 'tensor')) {
      cursor.position = start;
      writer.raw(new Uint8Array(cursor.read(fieldEnd - start)));
    }
    cursor.position = fieldEnd;
  }
  // Last, so that it overrules a `data_location` that the tensor spells out.
  return (pointer ? writer.raw(pointer) : writer).finish();
}

/**
 * An ONNX model with every tensor's values left out, read without holding them in memory. With `inPlace`, small
 * tensors keep theirs, and large ones point at theirs in this same file, as external data.
 */
export function readOnnxOutline(path: string, { inPlace = false } = {}): ModelProto {
  const cursor = new FileCursor(path);
  try {
    const model = fromBinary(
      ModelProtoSchema,
      copyWithoutWeights(cursor, cursor.size, 'model', 0, inPlace ? basename(path) : undefined),
    );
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
    cursor.close();
  }
}
