// What takes the place of each operator that has weights.
import type { Constants } from '../engines/onnx/rewrite/constants.js';
import { isLookup, lookUpNarrow } from '../engines/onnx/rewrite/narrow-lookups.js';
import { numberAttribute } from '../training/graph/attributes.js';
import type { Graph, Node, Value } from '../training/graph/graph.js';
import { floats, type FloatTensor } from '../training/graph/tensor.js';
import type { Balances } from './balance.js';
import { INT8_MAX, roundToInt8, transposed } from './weights.js';

/** How a vector is spread over a byte: the level of zero, how many are above it, and the least peak to divide by. */
interface Spread {
  zero: number;
  above: number;
  leastPeak: number;
}

const GELU_DEPTH = 0.17;
/** The least peak keeps a vector of zeros from being divided by zero. */
const EVEN: Spread = { zero: 128, above: INT8_MAX, leastPeak: 1e-20 };
/** Nearly twice as fine. The least peak keeps GELU's lowest value within the levels below zero. */
const LOPSIDED: Spread = { zero: 24, above: 231, leastPeak: (GELU_DEPTH * 231) / 24 };

type Rounded = Record<'values' | 'peak' | 'step' | 'zero', Value>;

export interface Int8Weight {
  values: Value;
  scales: Value;
}

/** Appends int8 operators to a graph. */
export class Int8Builder {
  private readonly rounded = new Map<Value, Rounded>();

  constructor(
    readonly graph: Graph,
    private readonly balances: Balances,
  ) {}

  store(weight: FloatTensor, axis: 0 | -1): Int8Weight {
    const { values, scales } = roundToInt8(weight, axis);
    const shape = axis === 0 ? weight.shape.map((size, index) => (index === 0 ? size : 1)) : [scales.length];
    return { values: this.graph.constant(values), scales: this.graph.constant(floats(scales, shape)) };
  }

  /** The weight of a product, made to match the way that its input `x` will be divided. */
  balanced(weight: FloatTensor, x: Value): FloatTensor {
    const divisors = this.balances.divisors.get(x);
    if (!divisors) return weight;
    const columns = weight.shape[1]!;
    return floats(
      weight.data.map((value, index) => value * divisors[Math.floor(index / columns)]!),
      weight.shape,
    );
  }

  product(x: Value, { values, scales }: Int8Weight): Value {
    const { graph } = this;
    const input = this.round(x);
    const product = graph.op('com.microsoft.MatMulIntegerToFloat', [
      input.values,
      values,
      input.step,
      scales,
      input.zero,
    ]);
    return graph.op('Mul', [product, input.peak]);
  }

  /**
   * Each vector is scaled by its own peak. ONNX's dynamic operators take one scale for a whole batch, which is
   * coarser, and makes an answer depend on the requests that ran beside it.
   */
  private round(input: Value): Rounded {
    const { graph } = this;
    const known = this.rounded.get(input);
    if (known) return known;
    const factors = this.balances.divisors.get(input)?.map((divisor) => 1 / divisor);
    const x = factors ? graph.op('Mul', [input, graph.constant(floats(factors))]) : input;
    const spread = this.balances.lopsided.has(input) ? LOPSIDED : EVEN;
    const sizes = spread === LOPSIDED ? x : graph.op('Abs', [x]);
    const peak = graph.op('Max', [graph.op('ReduceMax', [sizes, graph.ints([-1])]), spread.leastPeak]);
    const step = graph.scalar(1 / spread.above);
    const zero = graph.constant({ dtype: 'uint8', shape: [], data: Uint8Array.of(spread.zero) });
    const values = graph.op('QuantizeLinear', [graph.op('Div', [x, peak]), step, zero]);
    const rounded = { values, peak, step, zero };
    this.rounded.set(input, rounded);
    return rounded;
  }
}

export interface Rule {
  /** For the report. */
  note: string;
  /** Whether the weight becomes float32 again when the model loads. */
  widens?: boolean;
  /** The node's weight, if it has one that this rule can take. */
  weightOf(node: Node, constants: Constants): Value | undefined;
  /** Nodes whose weight has the same name and layout share what is stored. */
  layoutOf(node: Node): 'rows' | 'columns' | 'transposed';
  replace(builder: Int8Builder, node: Node, weight: Int8Weight): void;
}

export function storeFor(builder: Int8Builder, rule: Rule, node: Node, weight: FloatTensor): Int8Weight {
  const layout = rule.layoutOf(node);
  if (layout === 'rows') return builder.store(weight, 0);
  return builder.store(
    builder.balanced(layout === 'transposed' ? transposed(weight) : weight, node.inputs[0]!),
    -1,
  );
}

const product: Rule = {
  note: 'int8 weights and int8 arithmetic',
  weightOf(node, constants) {
    const has = (name: string, value: number): boolean => numberAttribute(node, name, value) === value;
    const isPlain = has('transA', 0) && has('alpha', 1) && has('beta', 1);
    return isPlain && constants.rankOf(node.inputs[1]) === 2 ? node.inputs[1] : undefined;
  },
  layoutOf: (node) => (numberAttribute(node, 'transB', 0) ? 'transposed' : 'columns'),
  replace(builder, { inputs: [x, , bias], outputs }, weight) {
    const result = builder.product(x!, weight);
    builder.graph.add({
      op: bias ? 'Add' : 'Identity',
      inputs: bias ? [result, bias] : [result],
      outputs,
      attributes: {},
    });
  },
};

const lookup: Rule = {
  note: 'an int8 table, whose rows are widened as they are read',
  weightOf: (node, constants) => (isLookup(node, constants) ? node.inputs[0] : undefined),
  layoutOf: () => 'rows',
  replace: ({ graph }, node, { values, scales }) => lookUpNarrow(graph, node, values, scales),
};

/** ONNX Runtime's integer convolution needs one scale for all of its input, so only the storage is narrowed. */
const convolution: Rule = {
  note: 'int8 weights that are widened on loading: a smaller file, and the same speed',
  widens: true,
  weightOf: ({ inputs: [, weight] }, constants) => (constants.has(weight!) ? weight : undefined),
  layoutOf: () => 'rows',
  replace({ graph }, node, { values, scales }) {
    const weight = graph.op('Mul', [graph.cast(values, 'float32'), scales]);
    graph.add({ ...node, inputs: node.inputs.with(1, weight) });
  },
};

export const RULES: Record<string, Rule | undefined> = {
  MatMul: product,
  Gemm: product,
  Gather: lookup,
  Conv: convolution,
  ConvTranspose: convolution,
};
