// The base's matrices, held once at a byte a weight, which serves the forward and the backward pass alike.
// A few features of a language model are far larger than the rest, and would leave those no precision in 8 bits.
// So blocks of features are first mixed by an orthogonal matrix, which the weights undo.
import { Random } from '../../../common/random.js';
import { Graph, type Node, type Value } from '../graph/graph.js';
import { LiveGraph } from '../graph/live-graph.js';
import { memoOfValues } from '../graph/memo.js';
import type { NamedTensors } from '../graph/run.js';
import { DTYPES, floats, type FloatTensor, type TensorData } from '../graph/tensor.js';
import type { Precision } from '../int8/precision.js';
import { Int8Products, type LevelType, type QuantizedRows } from '../int8/products.js';
import type { Matrix } from './decoder-config.js';
import { ReturnableMemory } from './returnable-memory.js';
import type { WeightsFile } from './weights-file.js';

const MIXED_FEATURES = 64;
/** About this many weights are float32 at once, while they are read. */
const WEIGHTS_AT_ONCE = 1 << 18;

/** `outputs` rows of a tensor. */
export interface Rows extends Matrix {
  firstRow: number;
  /** Whether what is multiplied backwards has many small values that count, as probabilities do. */
  fine?: boolean;
}

/** The largest power of two, up to `MIXED_FEATURES`, that divides the width. */
const blockOf = (width: number): number => Math.min(MIXED_FEATURES, width & -width);

/** A Hadamard matrix with random signs on its rows. */
function mixingMatrix(size: number): FloatTensor {
  const random = new Random(size);
  const signs = Array.from({ length: size }, () => 2 * random.below(2) - 1);
  const parity = (bits: number): number => (bits === 0 ? 1 : -parity(bits & (bits - 1)));
  const at = (row: number, column: number): number => (signs[row]! * parity(row & column)) / Math.sqrt(size);
  return floats(
    new Float32Array(size * size).map((_, index) => at(Math.floor(index / size), index % size)),
    [size, size],
  );
}

function mix(graph: Graph, x: Value, width: number, { undo = false } = {}): Value {
  const size = blockOf(width);
  const name = `mixing.${size}`;
  if (!graph.initializers.has(name)) graph.constant(mixingMatrix(size), name);
  const blocks = graph.op('Reshape', [x, graph.ints([-1, size])]);
  return graph.op('Reshape', [
    graph.op('Gemm', [blocks, name], { transB: Number(undo) }),
    graph.ints([-1, width]),
  ]);
}

function openQuantizer(width: number, levelType: LevelType): Promise<LiveGraph> {
  const graph = new Graph();
  const mixed = mix(graph, graph.input('rows', 'float32'), width);
  const { levels, scales } = new Int8Products(graph, levelType).quantize(mixed);
  return LiveGraph.open(graph, { outputs: [levels, scales], device: 'cpu' });
}

export class FrozenMatrices {
  private readonly declared = new Map<Value, Rows>();
  private readonly memory = new ReturnableMemory();

  constructor(readonly file: WeightsFile) {}

  /** Stands for the [outputs, inputs] matrix as the second operand of `Gemm`s, until `lower` replaces those. */
  declare(rows: Rows): Value {
    const name = `${rows.name}.${rows.firstRow}`;
    this.declared.set(name, rows);
    return name;
  }

  /** Has the graph's products read the inputs that `load` returns. */
  lower(graph: Graph, precision: Precision, levelType: LevelType): void {
    const products = new Int8Products(graph, levelType);
    const once = memoOfValues();
    const product = ({ inputs: [x = '', name = ''], attributes }: Node, { inputs, fine }: Rows): Value => {
      const matrix: QuantizedRows = {
        levels: graph.input(`${name}.levels`, levelType),
        scales: graph.input(`${name}.scales`, 'float32'),
      };
      if (attributes.transB) {
        const mixed = once(x, () => mix(graph, x, inputs));
        return precision === 'int8'
          ? products.timesTransposed(mixed, matrix)
          : graph.op('Gemm', [mixed, products.dequantize(matrix)], { transB: 1 });
      }
      const mixed =
        precision === 'int8'
          ? products.times(x, matrix, { fine })
          : graph.op('Gemm', [x, products.dequantize(matrix)]);
      return mix(graph, mixed, inputs, { undo: true });
    };
    graph.substitute((node) => {
      const rows = this.declared.get(node.inputs[1] ?? '');
      return rows && product(node, rows);
    });
  }

  async load(levelType: LevelType): Promise<NamedTensors> {
    const tensors: NamedTensors = {};
    for (const width of new Set([...this.declared.values()].map(({ inputs }) => inputs))) {
      const quantizer = await openQuantizer(width, levelType);
      try {
        for (const [name, rows] of this.declared) {
          if (rows.inputs !== width) continue;
          [tensors[`${name}.levels`], tensors[`${name}.scales`]] = await this.read(
            rows,
            quantizer,
            levelType,
          );
        }
      } finally {
        await quantizer.dispose();
      }
    }
    return tensors;
  }

  /** The tensors that `load` returned must no longer be used. */
  release(): void {
    this.memory.release();
  }

  private async read(
    { name, inputs, outputs, firstRow }: Rows,
    quantizer: LiveGraph,
    dtype: LevelType,
  ): Promise<[levels: TensorData, scales: TensorData]> {
    const levels = new DTYPES[dtype].array(this.memory.allocate(outputs * inputs));
    const scales = new Float32Array(outputs);
    const stride = Math.ceil(WEIGHTS_AT_ONCE / inputs);
    for (let top = 0; top < outputs; top += stride) {
      const count = Math.min(stride, outputs - top);
      const rows = floats(this.file.runs(name, [firstRow + top], count), [count, inputs]);
      const [someLevels, someScales] = await quantizer.run({ rows });
      levels.set(someLevels!.data as Uint8Array, top * inputs);
      scales.set(someScales!.data as Float32Array, top);
    }
    return [{ dtype, shape: [outputs, inputs], data: levels }, floats(scales)];
  }
}
