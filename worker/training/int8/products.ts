// Matrix products in 8-bit integers, which a processor with dot-product instructions does three times as fast.
import { sizeOf } from '../../../common/shape.js';
import { Graph, type Value } from '../graph/graph.js';
import { memoOfValues } from '../graph/memo.js';
import { runOnce } from '../graph/run.js';
import { DTYPES, type TensorData } from '../graph/tensor.js';

export type LevelType = 'int8' | 'uint8';

/** A matrix whose rows are `levels` times their `scales`. */
export interface QuantizedRows {
  levels: Value;
  scales: Value;
}

const TOP_LEVEL = 127;
const ZERO_LEVELS: Record<LevelType, number> = { int8: 0, uint8: 128 };
/** Spares a row of zeros a division by zero. */
const LEAST_SIZE = 1e-16;

function levelsOf(dtype: LevelType, shape: number[], level: number): TensorData {
  return { dtype, shape, data: new DTYPES[dtype].array(sizeOf(shape)).fill(level) };
}

/**
 * The type in which to hold a product's right side. Signed is faster, but overflows on x86 processors without
 * VNNI. Where neither overflows, both give the same result.
 */
export async function exactLevelType(): Promise<LevelType> {
  const [graph, size] = [new Graph(), 64];
  const left = graph.input('left', 'uint8');
  const right = graph.input('right', 'int8');
  const sums = graph.output(graph.op('MatMulInteger', [left, right]));
  const results = await runOnce(graph, {
    left: levelsOf('uint8', [size, size], 255),
    right: levelsOf('int8', [size, size], TOP_LEVEL),
  });
  return results[sums]!.data[0] === size * 255 * TOP_LEVEL ? 'int8' : 'uint8';
}

/** Builds products of [rows, columns] values. Every row of either side has a scale of its own. */
export class Int8Products {
  private readonly once = memoOfValues();

  constructor(
    private readonly graph: Graph,
    private readonly levelType: LevelType,
  ) {}

  /** Makes `x` fit to be a right side. */
  quantize(x: Value, type = this.levelType): QuantizedRows {
    const { graph } = this;
    const scales = this.once(`scales ${x}`, () => this.scalesOf(x));
    const levels = this.once(`${type} ${x}`, () => {
      // The zero level for each row. `Shape` and `Expand` would make a deep model slow to load.
      const zeros = graph.op('QuantizeLinear', [scales, Infinity, this.zeroLevel(type)]);
      return graph.op('QuantizeLinear', [x, scales, zeros], { axis: 0 });
    });
    return { levels, scales };
  }

  dequantize({ levels, scales }: QuantizedRows, type = this.levelType): Value {
    return this.scaleRows(this.graph.op('DequantizeLinear', [levels, 1, this.zeroLevel(type)]), scales);
  }

  /** x M. With `fine`, x has 15 bits in place of 8, at twice the cost. */
  times(x: Value, { levels, scales }: QuantizedRows, { fine = false } = {}): Value {
    const { graph } = this;
    const scaled = graph.op('Mul', [x, scales]);
    const product = this.multiply(scaled, levels, 1);
    if (!fine) return product;
    const error = graph.op('Sub', [scaled, this.dequantize(this.quantize(scaled, 'uint8'), 'uint8')]);
    return graph.op('Add', [product, this.multiply(error, levels, 1)]);
  }

  /** x Mᵀ */
  timesTransposed(x: Value, { levels, scales }: QuantizedRows): Value {
    return this.multiply(x, this.graph.op('Transpose', [levels]), scales);
  }

  private multiply(x: Value, right: Value, columnScales: Value | number): Value {
    const { levels, scales } = this.quantize(x, 'uint8');
    const operands = [
      levels,
      right,
      1,
      columnScales,
      this.zeroLevel('uint8'),
      this.zeroLevel(this.levelType),
    ];
    return this.scaleRows(this.graph.op('com.microsoft.MatMulIntegerToFloat', operands), scales);
  }

  private scaleRows(x: Value, scales: Value): Value {
    const { graph } = this;
    return graph.op('Mul', [
      x,
      this.once(`column ${scales}`, () => graph.op('Flatten', [scales], { axis: 1 })),
    ]);
  }

  private scalesOf(x: Value): Value {
    const { graph } = this;
    const reduce = (op: string): Value => graph.op(op, [x, graph.ints([1])], { keepdims: 0 });
    const largest = graph.op('Max', [
      reduce('ReduceMax'),
      graph.op('Neg', [reduce('ReduceMin')]),
      LEAST_SIZE,
    ]);
    return graph.op('Div', [largest, TOP_LEVEL]);
  }

  private zeroLevel(type: LevelType): Value {
    return this.once(type, () => this.graph.constant(levelsOf(type, [], ZERO_LEVELS[type])));
  }
}
