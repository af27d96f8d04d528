import { open, readFile } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import {
  type ModelProto,
  ModelProtoSchema,
  type NodeProto,
  type TensorProto,
  TensorProto_DataLocation,
  type ValueInfoProto,
} from 'onnx-buf';
import { messageOf, TuneportError } from '../../../common/errors.js';
import { sizeOf } from '../../../common/shape.js';
import { MIN_EXTERNAL_BYTES, type Place, readOnnxOutline } from '../../formats/onnx-outline.js';
import { fromAttributeProto } from './attributes.js';
import { type DeferredTensor, Graph, type Node, type ValueType } from './graph.js';
import { DTYPES, floats, int64s, type TensorData } from './tensor.js';
import { dtypeOfCode, fromTensorProto } from './tensor-proto.js';
import { upgradeOpset } from './upgrade.js';

const isStandard = (domain: string): boolean => domain === '' || domain === 'ai.onnx';

type ReadTensor = (proto: TensorProto) => Promise<TensorData | DeferredTensor>;

function placeOf(proto: TensorProto): Place {
  const { location = '', offset = 0 } = Object.fromEntries(proto.externalData.map((e) => [e.key, e.value]));
  if (isAbsolute(location) || location.split(/[\\/]/).includes('..')) {
    throw new TuneportError('invalid_file', `The model keeps weights outside its folder, in "${location}".`);
  }
  const { BYTES_PER_ELEMENT } = DTYPES[dtypeOfCode(proto.dataType)].array;
  return { location, offset: Number(offset), length: sizeOf(proto.dims.map(Number)) * BYTES_PER_ELEMENT };
}

async function readExternal(proto: TensorProto, folder: string): Promise<Uint8Array> {
  const { location, offset, length } = placeOf(proto);
  const { BYTES_PER_ELEMENT } = DTYPES[dtypeOfCode(proto.dataType)].array;
  const bytes = new Uint8Array(length);
  const file = await open(join(folder, location));
  try {
    const { bytesRead } = await file.read(bytes, 0, length, offset);
    return bytes.subarray(0, bytesRead - (bytesRead % BYTES_PER_ELEMENT));
  } finally {
    await file.close();
  }
}

async function readTensor(proto: TensorProto, folder: string): Promise<TensorData> {
  const external = proto.dataLocation === TensorProto_DataLocation.EXTERNAL;
  return fromTensorProto(proto, external ? await readExternal(proto, folder) : proto.rawData);
}

async function leaveTensor(proto: TensorProto, folder: string): ReturnType<ReadTensor> {
  const place = proto.dataLocation === TensorProto_DataLocation.EXTERNAL && placeOf(proto);
  if (!place || place.length < MIN_EXTERNAL_BYTES) return readTensor(proto, folder);
  const load = async (): Promise<TensorData['data']> => (await readTensor(proto, folder)).data;
  return { dtype: dtypeOfCode(proto.dataType), shape: proto.dims.map(Number), place, load };
}

async function readConstant({ attribute: [value] }: NodeProto, read: ReadTensor): ReturnType<ReadTensor> {
  if (value?.t) return read(value.t);
  if (value?.name === 'value_float') return floats([value.f], []);
  if (value?.name === 'value_floats') return floats(value.floats);
  if (value?.name === 'value_int') return int64s([Number(value.i)], []);
  if (value?.name === 'value_ints') return int64s(value.ints.map(Number));
  throw new TuneportError(
    'unsupported',
    `Training and quantising cannot read a Constant that holds a ${value?.name}.`,
  );
}

function toNode({ domain, opType, input, output, attribute }: NodeProto): Node {
  if (attribute.some(({ g, graphs }) => g ?? graphs.length > 0)) {
    throw new TuneportError(
      'unsupported',
      `Training and quantising cannot follow the control flow operator ${opType}. Use an export of the model without it.`,
    );
  }
  return {
    op: isStandard(domain) ? opType : `${domain}.${opType}`,
    inputs: input,
    outputs: output,
    attributes: Object.fromEntries(attribute.map((proto) => [proto.name, fromAttributeProto(proto)])),
  };
}

function typeOf({ name, type }: ValueInfoProto): ValueType {
  if (type?.value.case !== 'tensorType') {
    throw new TuneportError(
      'unsupported',
      `Training and quantising need tensors, and the model's "${name}" is not one.`,
    );
  }
  const { elemType, shape } = type.value.value;
  const sizes = shape?.dim.map(({ value: { value } }, axis) => {
    if (typeof value === 'bigint' && value >= 0n) return Number(value);
    return typeof value === 'string' && value ? value : `${name}_${axis}`;
  });
  return { dtype: dtypeOfCode(elemType), shape: sizes };
}

async function readModel(path: string): Promise<ModelProto> {
  const bytes = await readFile(path);
  try {
    return fromBinary(ModelProtoSchema, bytes);
  } catch (error) {
    throw new TuneportError('invalid_file', `Training needs a model in ONNX format: ${messageOf(error)}.`);
  }
}

/**
 * Reads a model with its external data. `Constant` nodes become initializers, and old operators current. With
 * `inPlace`, large weights are left in their files, as deferred ones.
 */
export async function readGraph(path: string, { inPlace = false } = {}): Promise<Graph> {
  const model = inPlace ? readOnnxOutline(path, { inPlace }) : await readModel(path);
  if (!model.graph)
    throw new TuneportError('invalid_file', 'The ONNX file has no graph. Get the model again.');
  const read: ReadTensor = (proto) => (inPlace ? leaveTensor : readTensor)(proto, dirname(path));
  const graph = new Graph(Number(model.opsetImport.find(({ domain }) => isStandard(domain))?.version ?? 1));
  graph.metadata = Object.fromEntries(model.metadataProps.map(({ key, value }) => [key, value]));
  for (const proto of model.graph.initializer) graph.constant(await read(proto), proto.name);
  const stored = new Set(model.graph.initializer.map(({ name }) => name));
  for (const info of model.graph.input.filter(({ name }) => !stored.has(name))) {
    const { dtype, shape } = typeOf(info);
    graph.input(info.name, dtype, shape);
  }
  for (const node of model.graph.node) {
    if (node.opType === 'Constant') graph.constant(await readConstant(node, read), node.output[0]);
    else graph.add(toNode(node));
  }
  for (const info of model.graph.output) graph.outputs.set(info.name, typeOf(info));
  upgradeOpset(graph);
  return graph;
}
