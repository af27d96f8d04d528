import { create } from '@bufbuild/protobuf';
import { type TensorProto, TensorProto_DataType, TensorProtoSchema } from 'onnx-buf';
import { TuneportError } from '../../../common/errors.js';
import { sizeOf } from '../../../common/shape.js';
import { DTYPES, type Dtype, type Elements, type TensorData } from './tensor.js';

export function dtypeOfCode(code: number): Dtype {
  const dtype = (Object.keys(DTYPES) as Dtype[]).find((name) => DTYPES[name].code === code);
  if (dtype) return dtype;
  const name = TensorProto_DataType[code]?.toLowerCase() ?? code;
  throw new TuneportError(
    'unsupported',
    `Training and quantising cannot read ${name} tensors. Use a float32 export.`,
  );
}

export function bytesOf({ buffer, byteOffset, byteLength }: Elements): Uint8Array<ArrayBuffer> {
  return new Uint8Array(buffer as ArrayBuffer, byteOffset, byteLength);
}

/** Everything but the elements. */
export function tensorHeader(name: string, { dtype, shape }: Omit<TensorData, 'data'>): TensorProto {
  return create(TensorProtoSchema, { name, dataType: DTYPES[dtype].code, dims: shape.map(BigInt) });
}

export function toTensorProto(name: string, tensor: TensorData): TensorProto {
  return { ...tensorHeader(name, tensor), rawData: bytesOf(tensor.data) };
}

function listedElements(proto: TensorProto, dtype: Dtype): Elements {
  if (dtype === 'int64') return BigInt64Array.from(proto.int64Data);
  if (dtype === 'float32') return Float32Array.from(proto.floatData);
  if (dtype === 'float64') return Float64Array.from(proto.doubleData);
  return new DTYPES[dtype].array(proto.int32Data);
}

/** `bytes` are the elements of a tensor that keeps them in another file. */
export function fromTensorProto(proto: TensorProto, bytes: Uint8Array = proto.rawData): TensorData {
  const dtype = dtypeOfCode(proto.dataType);
  const shape = proto.dims.map(Number);
  const { array } = DTYPES[dtype];
  // Copied, because bytes within a file are not aligned.
  const data = bytes.length > 0 ? new array(new Uint8Array(bytes).buffer) : listedElements(proto, dtype);
  if (data.length !== sizeOf(shape)) {
    throw new TuneportError(
      'invalid_file',
      `The tensor "${proto.name}" has ${data.length} of its ${sizeOf(shape)} elements. Get the model again.`,
    );
  }
  return { dtype, shape, data };
}
