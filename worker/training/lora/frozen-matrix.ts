// Frozen weights are requantised to 8 bits: once as they are, and once transposed for the backward pass.
import { QUANTIZED_MATMUL, transposedName } from '../autodiff/rules/decoder.js';
import type { Graph, Value } from '../graph/graph.js';
import type { Matrix } from './decoder-config.js';
import type { WeightsFile } from './weights-file.js';

/** Weights, and activations too, share a scale in blocks of this many, as in llama.cpp. */
const BLOCK = 32;
const ZERO_LEVEL = 128;
/** Has ONNX Runtime multiply in 8-bit integers, which is faster than float32. */
const INTEGER_ARITHMETIC = 4;

interface Quantized {
  levels: Uint8Array;
  scales: Float32Array;
}

const blocksIn = (length: number): number => Math.ceil(length / BLOCK);

function allocate(rows: number, columns: number): Quantized {
  const blocks = rows * blocksIn(columns);
  return { levels: new Uint8Array(blocks * BLOCK).fill(ZERO_LEVEL), scales: new Float32Array(blocks) };
}

function quantizeBlock(
  values: Float32Array,
  start: number,
  stride: number,
  count: number,
  into: Quantized,
  block: number,
): void {
  const { levels, scales } = into;
  let largest = 0;
  for (let i = 0; i < count; i++) {
    const size = Math.abs(values[start + i * stride]!);
    if (size > largest) largest = size;
  }
  scales[block] = largest / 127;
  const factor = largest > 0 ? 127 / largest : 0;
  for (let i = 0; i < count; i++) {
    levels[block * BLOCK + i] = values[start + i * stride]! * factor + ZERO_LEVEL + 0.5;
  }
}

function quantizeBothWays(
  file: WeightsFile,
  { name, inputs, outputs }: Matrix,
  firstRow: number,
): Quantized[] {
  const [straight, transposed] = [allocate(outputs, inputs), allocate(inputs, outputs)];
  for (let top = 0; top < outputs; top += BLOCK) {
    const rows = Math.min(BLOCK, outputs - top);
    const values = file.runs(name, [firstRow + top], rows);
    let block = top * blocksIn(inputs);
    for (let row = 0; row < rows; row++) {
      for (let left = 0; left < inputs; left += BLOCK) {
        quantizeBlock(values, row * inputs + left, 1, Math.min(BLOCK, inputs - left), straight, block++);
      }
    }
    for (let column = 0; column < inputs; column++) {
      quantizeBlock(values, column, inputs, rows, transposed, column * blocksIn(outputs) + top / BLOCK);
    }
  }
  return [straight, transposed];
}

export interface FrozenMatrix {
  /** [token, inputs] to [token, outputs]. */
  apply(x: Value): Value;
  applyTransposed(y: Value): Value;
}

/** `matrix.outputs` rows of a tensor, from `firstRow` on. They are read only while the graph is written. */
export function frozenMatrix(graph: Graph, file: WeightsFile, matrix: Matrix, firstRow = 0): FrozenMatrix {
  let waiting: Partial<Quantized>[] | undefined;
  const take = <Part extends keyof Quantized>(way: number, part: Part): Quantized[Part] => {
    const quantized = (waiting ??= quantizeBothWays(file, matrix, firstRow))[way]!;
    const data = quantized[part];
    delete quantized[part];
    return data as Quantized[Part];
  };
  const product = (way: number, K: number, N: number): ((x: Value) => Value) => {
    const nameOf = (part: string): Value => {
      const name = `${matrix.name}.${firstRow}.${part}`;
      return way === 0 ? name : transposedName(name);
    };
    const shape = [N, blocksIn(K)];
    const weights = [
      graph.constant(
        { dtype: 'uint8', shape: [...shape, BLOCK], load: () => take(way, 'levels') },
        nameOf('levels'),
      ),
      graph.constant({ dtype: 'float32', shape, load: () => take(way, 'scales') }, nameOf('scales')),
    ];
    const attributes = { K, N, bits: 8, block_size: BLOCK, accuracy_level: INTEGER_ARITHMETIC };
    return (x) => graph.op(QUANTIZED_MATMUL, [x, ...weights], attributes);
  };
  return {
    apply: product(0, matrix.inputs, matrix.outputs),
    applyTransposed: product(1, matrix.outputs, matrix.inputs),
  };
}
