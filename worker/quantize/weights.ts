import type { Graph, Value } from '../training/graph/graph.js';
import { runOnce } from '../training/graph/run.js';
import type { FloatTensor, TensorData } from '../training/graph/tensor.js';

export const INT8_MAX = 127;

/** Reads the weights that were left in their files. */
export async function loadDeferred(graph: Graph): Promise<void> {
  for (const [name, tensor] of graph.deferred)
    graph.constant({ dtype: tensor.dtype, shape: tensor.shape, data: await tensor.load() }, name);
  graph.deferred.clear();
}

/** The value of a constant, however it is stored. */
export async function readWeight(graph: Graph, name: Value): Promise<TensorData> {
  const part = graph.extract([name]);
  part.inputs.clear();
  await loadDeferred(part);
  return part.initializers.get(name) ?? (await runOnce(part))[name]!;
}

export function transposed({ data, shape: [rows = 0, columns = 0] }: FloatTensor): FloatTensor {
  const turned = data.map((_, index) => data[(index % rows) * columns + Math.floor(index / rows)]!);
  return { dtype: 'float32', shape: [columns, rows], data: turned };
}

/** Rounds to int8, symmetrically, with a scale for each index of the first or the last axis. */
export function roundToInt8(
  { data, shape }: FloatTensor,
  axis: 0 | -1,
): { values: TensorData; scales: Float32Array } {
  const scales = new Float32Array(shape.at(axis)!);
  const stride = axis === 0 ? data.length / scales.length : 1;
  const groupOf = (index: number): number => Math.floor(index / stride) % scales.length;
  for (let index = 0; index < data.length; index++) {
    const group = groupOf(index);
    scales[group] = Math.max(scales[group]!, Math.abs(data[index]!) / INT8_MAX);
  }
  const rounded = new Int8Array(data.length);
  for (let index = 0; index < data.length; index++)
    rounded[index] = Math.round(data[index]! / (scales[groupOf(index)] || 1));
  return { values: { dtype: 'int8', shape, data: rounded }, scales };
}
