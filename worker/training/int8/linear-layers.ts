// Has linear layers that learn multiply in 8 bits: forwards, backwards, and for the gradient of their weights.
// The weights and their gradients stay float32, and are rounded afresh in every run.
import { numberAttribute } from '../graph/attributes.js';
import type { Graph, Node, Value } from '../graph/graph.js';
import { memoOfValues } from '../graph/memo.js';
import { Int8Products, type LevelType } from './products.js';

const PRODUCTS = ['MatMul', 'Gemm', 'com.microsoft.FusedMatMul'];

/** The values that are added up to make these, as the gradient of a weight with several uses is. */
function termsOf({ nodes }: Graph, sums: Iterable<Value>): Set<Value> {
  const terms = new Set(sums);
  for (const { op, inputs, outputs } of nodes.toReversed()) {
    if (op === 'Add' && terms.has(outputs[0]!)) for (const input of inputs) terms.add(input);
  }
  return terms;
}

class Lowering {
  private readonly once = memoOfValues();
  private readonly unflattened = new Map<Value, Value>();
  private readonly gradientTerms: Set<Value>;

  constructor(
    private readonly graph: Graph,
    private readonly products: Int8Products,
    private readonly gradients: Map<Value, Value>,
  ) {
    this.gradientTerms = termsOf(graph, gradients.values());
  }

  lower(node: Node): Value | undefined {
    const { op, inputs, outputs, attributes } = node;
    if (op === 'Flatten' && attributes.axis === -1) this.unflattened.set(outputs[0]!, inputs[0]!);
    if (!PRODUCTS.includes(op) || numberAttribute(node, 'alpha', 1) !== 1) return undefined;
    return attributes.transA ? this.weightGradient(node) : this.layer(node);
  }

  private layer(node: Node): Value | undefined {
    const { graph, products } = this;
    const [x = '', weight = '', bias] = node.inputs;
    if (!this.gradients.has(weight) || numberAttribute(node, 'beta', 1) !== 1) return undefined;
    const multiply = node.attributes.transB ? 'timesTransposed' : 'times';
    const rows = products[multiply](this.rowsOf(x), products.quantize(weight));
    const shape = graph.op('Concat', [graph.op('Shape', [x], { end: -1 }), graph.ints([-1])], { axis: 0 });
    const product = graph.op('Reshape', [rows, shape]);
    return bias ? graph.op('Add', [product, bias]) : product;
  }

  private weightGradient({ op, inputs, outputs, attributes }: Node): Value | undefined {
    if (op !== 'Gemm' || attributes.transB || !this.gradientTerms.has(outputs[0]!)) return undefined;
    const [left = '', right = ''] = inputs.map((input) => this.rowsOf(input));
    const columns = this.once(`transposed ${left}`, () => this.graph.op('Transpose', [left]));
    return this.products.times(columns, this.products.quantize(right));
  }

  /** One [rows, columns] form of each value, so that all its products share its rounding. */
  private rowsOf(value: Value): Value {
    const whole = this.unflattened.get(value) ?? value;
    return this.once(whole, () => this.graph.op('Flatten', [whole], { axis: -1 }));
  }
}

/** `gradients` has the gradient of each matrix whose products are to change. The graph has its backward pass. */
export function lowerLinearLayers(graph: Graph, gradients: Map<Value, Value>, levelType: LevelType): void {
  const lowering = new Lowering(graph, new Int8Products(graph, levelType), gradients);
  graph.substitute((node) => lowering.lower(node));
}
