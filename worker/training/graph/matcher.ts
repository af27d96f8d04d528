import type { Graph, Node, Value } from './graph.js';

/** Reads a graph backwards, to recognise patterns. */
export class Matcher {
  private readonly producers = new Map<Value, Node>();

  constructor(protected readonly graph: Graph) {
    for (const node of graph.nodes) this.producers.set(node.outputs[0] ?? '', node);
  }

  producerOf(value: Value | undefined): Node | undefined {
    return this.producers.get(value ?? '');
  }

  /** The operands that `value` is made from, if `op` makes it. */
  operands(value: Value | undefined, op: string): Value[] {
    const node = this.producerOf(value);
    return node?.op === op ? node.inputs : [];
  }

  /** The one element of a constant. */
  numberOf(value: Value | undefined): number | undefined {
    const tensor = this.graph.initializers.get(value ?? '');
    return tensor?.data.length === 1 ? Number(tensor.data[0]) : undefined;
  }

  isNumber(value: Value | undefined, expected: number): boolean {
    return Math.abs((this.numberOf(value) ?? NaN) - expected) < 1e-6;
  }

  /** The other operand of a commutative `op` that has this number as one. */
  besides(value: Value | undefined, op: string, number: number): Value | undefined {
    const [first, second] = this.operands(value, op);
    if (this.isNumber(second, number)) return first;
    return this.isNumber(first, number) ? second : undefined;
  }
}
