// ONNX Runtime's own file format is a FlatBuffer. The numbers are the places of fields in its ort.fbs.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { create, type MessageInitShape } from '@bufbuild/protobuf';
import {
  type GraphProtoSchema,
  type ModelProto,
  ModelProtoSchema,
  type ValueInfoProtoSchema,
} from 'onnx-buf';
import { TuneportError } from '../../common/errors.js';

const SESSION = { model: 1 };
const MODEL = { graph: 7, metadata: 9 };
const ENTRY = { key: 0, value: 1 };
const GRAPH = { initializers: 0, values: 1, nodes: 2, inputs: 5, outputs: 6 };
const NODE = { domain: 2, op: 5, inputs: 8, outputs: 9, attributes: 10 };
const ATTRIBUTE = { name: 0, graph: 7 };
const TENSOR = { name: 0, dims: 2, dtype: 3, bytes: 4 };
const VALUE = { name: 0, type: 2 };
const TYPE = { case: 1, value: 2 };
const TENSOR_TYPE = { case: 1, dtype: 0, shape: 1 };
const DIMENSION = { case: 0, number: 1, name: 2 };
const FIXED_DIMENSION = 1;

class Table {
  constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
  ) {}

  /** A whole number of up to four bytes. */
  number(field: number, size = 4): number {
    const at = this.place(field);
    return at === undefined ? 0 : this.bytes.readIntLE(at, size);
  }

  long(field: number): bigint {
    const at = this.place(field);
    return at === undefined ? 0n : this.bytes.readBigInt64LE(at);
  }

  longs(field: number): bigint[] {
    return this.items(field, 8).map((at) => this.bytes.readBigInt64LE(at));
  }

  text(field: number): string {
    return this.vector(this.place(field), 1).toString();
  }

  texts(field: number): string[] {
    return this.items(field, 4).map((at) => this.vector(at, 1).toString());
  }

  table(field: number): Table | undefined {
    const at = this.place(field);
    return at === undefined ? undefined : new Table(this.bytes, this.follow(at));
  }

  tables(field: number): Table[] {
    return this.items(field, 4).map((at) => new Table(this.bytes, this.follow(at)));
  }

  /** Throws when the file ends inside this field's bytes. */
  requireBytes(field: number): void {
    this.vector(this.place(field), 1);
  }

  private place(field: number): number | undefined {
    const layout = this.start - this.bytes.readInt32LE(this.start);
    const slot = 4 + 2 * field;
    const offset = slot < this.bytes.readUInt16LE(layout) ? this.bytes.readUInt16LE(layout + slot) : 0;
    return offset === 0 ? undefined : this.start + offset;
  }

  private follow(at: number): number {
    return at + this.bytes.readUInt32LE(at);
  }

  private vector(at: number | undefined, itemSize: number): Buffer {
    if (at === undefined) return this.bytes.subarray(0, 0);
    const start = this.follow(at) + 4;
    const end = start + itemSize * this.bytes.readUInt32LE(start - 4);
    if (end > this.bytes.length) throw new RangeError('A list overruns the file.');
    return this.bytes.subarray(start, end);
  }

  private items(field: number, size: number): number[] {
    const vector = this.vector(this.place(field), size);
    const start = vector.byteOffset - this.bytes.byteOffset;
    return Array.from({ length: vector.length / size }, (_, index) => start + index * size);
  }
}

function valueOf(name: string, value: Table | undefined): MessageInitShape<typeof ValueInfoProtoSchema> {
  const type = value?.table(VALUE.type);
  const tensor = type?.number(TYPE.case, 1) === TENSOR_TYPE.case && type.table(TYPE.value);
  if (!tensor) return { name };
  const dim = tensor
    .table(TENSOR_TYPE.shape)
    ?.tables(0)
    .map((axis) => {
      const size = axis.table(0);
      return size?.number(DIMENSION.case, 1) === FIXED_DIMENSION
        ? { value: { case: 'dimValue' as const, value: size.long(DIMENSION.number) } }
        : { value: { case: 'dimParam' as const, value: size?.text(DIMENSION.name) ?? '' } };
    });
  const elemType = tensor.number(TENSOR_TYPE.dtype);
  return { name, type: { value: { case: 'tensorType', value: { elemType, shape: dim && { dim } } } } };
}

function graphOf(graph: Table): MessageInitShape<typeof GraphProtoSchema> {
  const values = new Map(graph.tables(GRAPH.values).map((value) => [value.text(VALUE.name), value]));
  return {
    input: graph.texts(GRAPH.inputs).map((name) => valueOf(name, values.get(name))),
    output: graph.texts(GRAPH.outputs).map((name) => valueOf(name, values.get(name))),
    initializer: graph.tables(GRAPH.initializers).map((tensor) => {
      tensor.requireBytes(TENSOR.bytes);
      return {
        name: tensor.text(TENSOR.name),
        dims: tensor.longs(TENSOR.dims),
        dataType: tensor.number(TENSOR.dtype),
      };
    }),
    node: graph.tables(GRAPH.nodes).map((node) => ({
      domain: node.text(NODE.domain),
      opType: node.text(NODE.op),
      input: node.texts(NODE.inputs),
      output: node.texts(NODE.outputs),
      attribute: node.tables(NODE.attributes).flatMap((attribute) => {
        const inner = attribute.table(ATTRIBUTE.graph);
        return inner ? [{ name: attribute.text(ATTRIBUTE.name), g: graphOf(inner) }] : [];
      }),
    })),
  };
}

/** An .ort model as an ONNX one, without its tensors' values, and with no attributes but inner graphs. */
export function readOrtOutline(path: string): ModelProto {
  const bytes = readFileSync(path);
  try {
    const model = new Table(bytes, bytes.readUInt32LE(0)).table(SESSION.model);
    const graph = model?.table(MODEL.graph);
    if (!model || !graph) throw new RangeError('It has no graph.');
    const metadataProps = model
      .tables(MODEL.metadata)
      .map((entry) => ({ key: entry.text(ENTRY.key), value: entry.text(ENTRY.value) }));
    return create(ModelProtoSchema, { graph: graphOf(graph), metadataProps });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new TuneportError(
      'invalid_file',
      `${basename(path)} is truncated or damaged. Download or export it again.`,
    );
  }
}
