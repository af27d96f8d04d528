import type { Tensor } from 'onnxruntime-node';

/** How token vectors become one. `none` is for a graph that pools by itself. */
export type Pooling = 'none' | 'mean' | 'cls' | 'max' | 'last';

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
  for (let token = 1; token < tokenCount; token++) {
    const start = rowStart + token * width;
    for (let column = 0; column < width; column++) {
      const soFar = pooled[column] as number;
      const value = data[start + column] as number;
      pooled[column] = pooling === 'mean' ? soFar + value : Math.max(soFar, value);
    }
  }
  return pooling === 'mean' ? pooled.map((sum) => sum / tokenCount) : pooled;
}

export function unitVector(vector: Float32Array): Float32Array {
  const length = Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0)) || 1;
  return vector.map((value) => value / length);
}
