import type { Graph, Node, Value } from './graph.js';
import { Matcher } from './matcher.js';

class GeluMatcher extends Matcher {
  /** x, when `value` is 1 + erf(x / √2). */
  erfArgument(value: Value): Value | undefined {
    const [scaled] = this.operands(this.besides(value, 'Add', 1), 'Erf');
    const [x, divisor] = this.operands(scaled, 'Div');
    return this.isNumber(divisor, Math.SQRT2) ? x : this.besides(scaled, 'Mul', Math.SQRT1_2);
  }

  /** x, when `node` completes 0.5 x (1 + erf(x / √2)), in whichever order the exporter multiplied. */
  geluArgument(node: Node): Value | undefined {
    if (node.op !== 'Mul') return undefined;
    for (const [product, single] of [node.inputs, node.inputs.toReversed()]) {
      const factors = [single!, ...this.operands(product, 'Mul')];
      const x = factors.map((factor) => this.erfArgument(factor)).find(Boolean);
      if (x && factors.includes(x) && factors.some((factor) => this.isNumber(factor, 0.5))) return x;
    }
    return undefined;
  }
}

/** Replaces a spelled-out GELU by the operator, for whose gradient one wide tensor is kept in place of four. */
export function fuseGelu(graph: Graph): void {
  const matcher = new GeluMatcher(graph);
  for (const node of graph.nodes) {
    const x = matcher.geluArgument(node);
    if (x) Object.assign(node, { op: 'Gelu', inputs: [x] });
  }
  graph.prune();
}
