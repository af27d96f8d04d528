import type { Tensor } from 'onnxruntime-node';

/** How token vectors become one. `none` is for a graph that pools by itself. */
export type Pooling = 'none' | 'mean' | 'cls' | 'max' | 'last';

function divided(vector: Float32Array, divisor: number): Float32Array {
  for (let at = 0; at < vector.length; at++) vector[at]! /= divisor;
  return vector;
}

/** One row's vector from a batch of [rows, width], or of [rows, tokens, width] padded on the right. */
export function poolRow(
  batch: Pick<Tensor, 'data' | 'dims'>,
  row: number,
  tokenCount: number,
  pooling: Pooling,
): Float32Array {
  const data = batch.data as Float32Array;
  const width = batch.dims.at(-1) ?? 0;
  const rowStart = (row * data.length) / (batch.dims[0] ?? 1);
  const first = pooling === 'last' ? rowStart + (tokenCount - 1) * width : rowStart;
  const pooled = data.slice(first, first + width);
  if (pooling !== 'mean' && pooling !== 'max') return pooled;
  for (let start = rowStart + width; start < rowStart + tokenCount * width; start += width) {
    if (pooling === 'mean') for (let at = 0; at < width; at++) pooled[at]! += data[start + at]!;
    else for (let at = 0; at < width; at++) pooled[at] = Math.max(pooled[at]!, data[start + at]!);
  }
  return pooling === 'mean' ? divided(pooled, tokenCount) : pooled;
}

export function unitVector(vector: Float32Array): Float32Array {
  let squares = 0;
  for (let at = 0; at < vector.length; at++) squares += vector[at]! * vector[at]!;
  return divided(vector.slice(), Math.sqrt(squares) || 1);
}
