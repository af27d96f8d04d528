import { open, writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { create, type MessageInitShape, toBinary } from '@bufbuild/protobuf';
import {
  ModelProtoSchema,
  type NodeProtoSchema,
  type TensorProto,
  type ValueInfoProtoSchema,
} from 'onnx-buf';
import { sizeOf } from '../../../common/shape.js';
import { externalFields, MIN_EXTERNAL_BYTES } from '../../formats/onnx-outline.js';
import { toAttributeProto } from './attributes.js';
import type { Graph, Node, Value, ValueType } from './graph.js';
import { DTYPES } from './tensor.js';
import { bytesOf, tensorHeader, toTensorProto } from './tensor-proto.js';

const IR_VERSION = 10n;
/** Lets ONNX Runtime map the weights instead of copying them. */
const EXTERNAL_ALIGNMENT = 4096;
/** Protocol buffers end at 2 GB, and encoding one takes a few times its size in memory. */
const MAX_EMBEDDED_BYTES = 2 ** 28;

function splitOp(op: string): { domain: string; opType: string } {
  const dot = op.lastIndexOf('.');
  return { domain: op.slice(0, Math.max(dot, 0)), opType: op.slice(dot + 1) };
}

function toNodeProto({ op, inputs, outputs, attributes }: Node): MessageInitShape<typeof NodeProtoSchema> {
  const attribute = Object.entries(attributes).map(([name, value]) => toAttributeProto(name, value));
  return { ...splitOp(op), name: outputs[0], input: inputs, output: outputs, attribute };
}

function toValueInfo([name, type]: [Value, Partial<ValueType>]): MessageInitShape<
  typeof ValueInfoProtoSchema
> {
  if (!type.dtype) return { name };
  const dim = type.shape?.map((size) => ({
    value:
      typeof size === 'string'
        ? { case: 'dimParam' as const, value: size }
        : { case: 'dimValue' as const, value: BigInt(size) },
  }));
  const value = { elemType: DTYPES[type.dtype].code, shape: dim && { dim } };
  return { name, type: { value: { case: 'tensorType', value } } };
}

function encode(graph: Graph, initializer: TensorProto[]): Uint8Array {
  const domains = new Set(['', ...graph.nodes.map(({ op }) => splitOp(op).domain)]);
  const model = create(ModelProtoSchema, {
    irVersion: IR_VERSION,
    producerName: 'tuneport',
    opsetImport: [...domains].map((domain) => ({ domain, version: BigInt(domain ? 1 : graph.opset) })),
    metadataProps: Object.entries(graph.metadata).map(([key, value]) => ({ key, value })),
    graph: {
      name: 'main',
      node: graph.nodes.map(toNodeProto),
      input: [...graph.inputs].map(toValueInfo),
      output: [...graph.outputs].map(toValueInfo),
      valueInfo: [...graph.declared].map(toValueInfo),
      initializer,
    },
  });
  return toBinary(ModelProtoSchema, model);
}

/** The bytes of a model file that holds its weights, or points at those that were left in their files. */
export function serializeGraph(graph: Graph): Uint8Array {
  const pointers = [...graph.deferred].map(([name, tensor]) => {
    if (!tensor.place) throw new Error('A graph with deferred weights needs writeGraph.');
    return { ...tensorHeader(name, tensor), ...externalFields(tensor.place) };
  });
  return encode(graph, [
    ...[...graph.initializers].map(([name, tensor]) => toTensorProto(name, tensor)),
    ...pointers,
  ]);
}

async function writeWeights(graph: Graph, path: string): Promise<TensorProto[]> {
  const file = await open(path, 'w');
  try {
    const protos: TensorProto[] = [];
    let offset = 0;
    for (const [name, tensor] of [...graph.initializers, ...graph.deferred]) {
      const data = 'load' in tensor ? await tensor.load() : tensor.data;
      if (data.length !== sizeOf(tensor.shape))
        throw new Error(`The weight "${name}" does not fit its shape.`);
      const length = data.byteLength;
      if (length < MIN_EXTERNAL_BYTES) {
        protos.push(toTensorProto(name, { dtype: tensor.dtype, shape: tensor.shape, data: data.slice() }));
        continue;
      }
      const place = { location: basename(path), offset, length };
      protos.push({ ...tensorHeader(name, tensor), ...externalFields(place) });
      const padding = (EXTERNAL_ALIGNMENT - (length % EXTERNAL_ALIGNMENT)) % EXTERNAL_ALIGNMENT;
      await file.writeFile(bytesOf(data));
      await file.writeFile(new Uint8Array(padding));
      offset += length + padding;
    }
    return protos;
  } finally {
    await file.close();
  }
}

function needsExternalData(graph: Graph): boolean {
  const bytes = [...graph.initializers.values()].reduce((sum, { data }) => sum + data.byteLength, 0);
  return graph.deferred.size > 0 || bytes > MAX_EMBEDDED_BYTES;
}

/**
 * Writes a model file. With `externalData`, which is the default for large or deferred weights, they go to
 * `<path>_data` one at a time.
 */
export async function writeGraph(
  graph: Graph,
  path: string,
  { externalData = needsExternalData(graph) }: { externalData?: boolean } = {},
): Promise<void> {
  const bytes = externalData
    ? encode(graph, await writeWeights(graph, `${path}_data`))
    : serializeGraph(graph);
  await writeFile(path, bytes);
}
