// What the rules of operators that slide a window have in common.
import { listAttribute } from '../../graph/attributes.js';
import type { Attributes, Graph, Node, Value } from '../../graph/graph.js';
import type { Backward } from '../rule.js';

export function pickAttributes({ attributes }: Node, names: string[]): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
}

/** [rows, channels, ...sizes] as [rows * channels, 1, ...sizes]. */
export function asPlanes(graph: Graph, value: Value): Value {
  const sizes = graph.op('Shape', [value], { start: 2 });
  return graph.op('Reshape', [value, graph.op('Concat', [graph.ints([-1, 1]), sizes], { axis: 0 })]);
}

/** The padding ahead of each spatial axis, given by how much the windows reach beyond the input in all. */
function leadingPads({ graph, node }: Backward, excess: Value, rank: number): Value {
  const mode = node.attributes.auto_pad;
  if (mode !== 'SAME_UPPER' && mode !== 'SAME_LOWER') {
    return graph.ints(listAttribute(node, 'pads')?.slice(0, rank) ?? Array<number>(rank).fill(0));
  }
  const total = graph.op('Max', [excess, graph.ints(0)]);
  return graph.op('Div', [
    graph.op('Add', [total, graph.ints(mode === 'SAME_LOWER' ? 1 : 0)]),
    graph.ints(2),
  ]);
}

/** Spreads each element of `gradient` over its window of the input, weighted by `kernel`. */
export function spreadOverWindows(step: Backward, gradient: Value, kernel: Value): Value {
  const { graph, node, x } = step;
  const attributes = pickAttributes(node, ['strides', 'dilations', 'group']);
  const skips = listAttribute(node, 'strides')?.some((stride) => stride > 1);
  if (!skips && (node.attributes.auto_pad ?? 'NOTSET') === 'NOTSET') {
    return graph.op('ConvTranspose', [gradient, kernel], {
      ...attributes,
      ...pickAttributes(node, ['pads']),
    });
  }
  // How far the last window reaches depends on the input's size, so the result is trimmed at run time.
  const covered = graph.op('ConvTranspose', [gradient, kernel], attributes);
  const rank = step.rankOf(x) - 2;
  const sizes = (value: Value): Value => graph.op('Shape', [value], { start: 2 });
  const excess = graph.op('Sub', [sizes(covered), sizes(x)]);
  const before = leadingPads(step, excess, rank);
  const pads = graph.op('Concat', [graph.op('Neg', [before]), graph.op('Sub', [before, excess])], {
    axis: 0,
  });
  return graph.op('Pad', [covered, pads, '', graph.ints(spatialAxes(step))]);
}

export function spatialAxes({ x, rankOf }: Backward): number[] {
  return Array.from({ length: rankOf(x) - 2 }, (_, index) => index + 2);
}

/** Sums a value shaped like the node's input or result over everything but the channels. */
export function sumPerChannel(step: Backward, value: Value): Value {
  return step.graph.op('ReduceSum', [value, step.graph.ints([0, ...spatialAxes(step)])], { keepdims: 0 });
}
