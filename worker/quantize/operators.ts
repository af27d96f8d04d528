// What takes the place of each operator that has weights.
import type { Constants } from '../engines/onnx/rewrite/constants.js';
import { isLookup, lookUpNarrow } from '../engines/onnx/rewrite/narrow-lookups.js';
import { numberAttribute } from '../training/graph/attributes.js';
import type { Graph, Node, Value } from '../training/graph/graph.js';
import { floats, type FloatTensor } from '../training/graph/tensor.js';
import type { Balances } from './balance.js';
import { INT8_MAX, roundToInt8, transposed } from './weights.js';

const ZERO_POINT = 128;
/** Keeps a vector of zeros from being divided by zero. */
const SMALLEST_PEAK = 1e-20;

export interface Int8Weight {
  values: Value;
  scales: Value;
}

/** Appends int8 operators to a graph. */
export class Int8Builder {
  private readonly rounded = new Map<Value, { values: Value; peak: Value }>();
  private readonly step: Value;
  private readonly zero: Value;

  constructor(
    readonly graph: Graph,
    private readonly balances: Balances,
  ) {
    this.step = graph.scalar(1 / INT8_MAX);
    this.zero = graph.constant({ dtype: 'uint8', shape: [], data: Uint8Array.of(ZERO_POINT) });
  }

  store(weight: FloatTensor, axis: 0 | -1): Int8Weight {
    const { values, scales } = roundToInt8(weight, axis);
    const shape = axis === 0 ? weight.shape.map((size, index) => (index === 0 ? size : 1)) : [scales.length];
    return { values: this.graph.constant(values), scales: this.graph.constant(floats(scales, shape)) };
  }

  /** The weight of a product, made to match the way that its input `x` will be divided. */
  balanced(weight: FloatTensor, x: Value): FloatTensor {
    const divisors = this.balances.get(x);
    if (!divisors) return weight;
    const columns = weight.shape[1]!;
    return floats(
      weight.data.map((value, index) => value * divisors[Math.floor(index / columns)]!),
      weight.shape,
    );
  }

  product(x: Value, { values, scales }: Int8Weight): Value {
    const { graph, step, zero } = this;
    const input = this.round(x);
    const product = graph.op('com.microsoft.MatMulIntegerToFloat', [
      input.values,
      values,
      step,
      scales,
      zero,
    ]);
    return graph.op('Mul', [product, input.peak]);
  }

  /**
   * Each vector is scaled by its own peak. ONNX's dynamic operators take one scale for a whole batch, which is
   * coarser, and makes an answer depend on the requests that ran beside it.
   */
  private round(input: Value): { values: Value; peak: Value } {
    const { graph } = this;
    const known = this.rounded.get(input);
    if (known) return known;
    const factors = this.balances.get(input)?.map((divisor) => 1 / divisor);
    const x = factors ? graph.op('Mul', [input, graph.constant(floats(factors))]) : input;
    const peak = graph.op('Max', [
      graph.op('ReduceMax', [graph.op('Abs', [x]), graph.ints([-1])]),
      SMALLEST_PEAK,
    ]);
    const rounded = {
      values: graph.op('QuantizeLinear', [graph.op('Div', [x, peak]), this.step, this.zero]),
      peak,
    };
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
