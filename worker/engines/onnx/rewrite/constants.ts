import type { Graph, Node, Value } from '../../../training/graph/graph.js';
import type { TensorData } from '../../../training/graph/tensor.js';

/** What exporters put between a stored weight and its use. */
const WIDENINGS = ['Cast', 'Mul', 'Identity', 'Transpose', 'DequantizeLinear'];

/** The values of a graph that are weights: stored, or widened from what is stored. */
export class Constants {
  private readonly ranks = new Map<Value, number>();
  private readonly producers = new Map<Value, Node>();

  constructor(private readonly graph: Graph) {
    for (const [name, { shape }] of [...graph.initializers, ...graph.deferred])
      this.ranks.set(name, shape.length);
    for (const node of graph.nodes) {
      const inputs = node.inputs.filter(Boolean);
      if (!WIDENINGS.includes(node.op) || !inputs.every((input) => this.has(input))) continue;
      this.ranks.set(node.outputs[0]!, Math.max(...inputs.map((input) => this.ranks.get(input)!)));
      this.producers.set(node.outputs[0]!, node);
    }
  }

  has(value: Value): boolean {
    return this.ranks.has(value);
  }

  rankOf(value: Value | undefined): number | undefined {
    return this.ranks.get(value ?? '');
  }

  /** The inputs of the `op` that makes this constant; none if another does. */
  operandsOf(value: Value | undefined, op: string): Value[] {
    const node = this.producers.get(value ?? '');
    return node?.op === op ? node.inputs : [];
  }

  stored(value: Value | undefined): Pick<TensorData, 'dtype' | 'shape'> | undefined {
    return this.graph.initializers.get(value ?? '') ?? this.graph.deferred.get(value ?? '');
  }
}
