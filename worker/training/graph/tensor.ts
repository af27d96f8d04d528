import type { Tensor } from 'onnxruntime-node';
import type { Random } from '../../../common/random.js';
import { sizeOf } from '../../../common/shape.js';
import { loadOnnxRuntime } from '../../engines/onnx/runtime.js';

/** For each element type, ONNX's code for it and the array that holds it. float16 is held as raw bits. */
export const DTYPES = {
  float32: { code: 1, array: Float32Array },
  uint8: { code: 2, array: Uint8Array },
  int8: { code: 3, array: Int8Array },
  uint16: { code: 4, array: Uint16Array },
  int16: { code: 5, array: Int16Array },
  int32: { code: 6, array: Int32Array },
  int64: { code: 7, array: BigInt64Array },
  bool: { code: 9, array: Uint8Array },
  float16: { code: 10, array: Uint16Array },
  float64: { code: 11, array: Float64Array },
} as const;

export type Dtype = keyof typeof DTYPES;
export type Elements = (typeof DTYPES)[Dtype]['array']['prototype'];

export interface TensorData<Data extends Elements = Elements> {
  dtype: Dtype;
  shape: readonly number[];
  data: Data;
}

export type FloatTensor = TensorData<Float32Array>;

/** A Float32Array is shared, not copied. */
export function floats(values: ArrayLike<number>, shape: readonly number[] = [values.length]): FloatTensor {
  return {
    dtype: 'float32',
    shape,
    data: values instanceof Float32Array ? values : Float32Array.from(values),
  };
}

/** Clamps, because the largest int64, which means "to the end", rounds upwards as a number. */
export function toInt64(value: number): bigint {
  return value >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(value);
}

export function int64s(values: ArrayLike<number>, shape: readonly number[] = [values.length]): TensorData {
  return { dtype: 'int64', shape, data: BigInt64Array.from(Array.from(values, toInt64)) };
}

export function filled(shape: readonly number[], value: number): FloatTensor {
  return floats(new Float32Array(sizeOf(shape)).fill(value), shape);
}

export function randomNormal(shape: readonly number[], deviation: number, random: Random): FloatTensor {
  return floats(
    new Float32Array(sizeOf(shape)).map(() => random.normal() * deviation),
    shape,
  );
}

export function isFloat(tensor: TensorData | undefined): tensor is FloatTensor {
  return tensor?.dtype === 'float32';
}

/** Wraps tensors for ONNX Runtime without copying them. */
export async function toFeeds(tensors: Record<string, TensorData>): Promise<Record<string, Tensor>> {
  const runtime = await loadOnnxRuntime();
  return Object.fromEntries(
    Object.entries(tensors).map(([name, { dtype, data, shape }]) => [
      name,
      new runtime.Tensor(dtype, data, shape),
    ]),
  );
}

export function fromFeeds(tensors: Record<string, Tensor>): Record<string, TensorData> {
  return Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [name, fromRuntime(tensor)]));
}

export function fromRuntime({ type, dims, data }: Tensor): TensorData {
  return { dtype: type as Dtype, shape: dims, data: data as Elements };
}
