import { numberAttribute } from '../../graph/attributes.js';
import type { Graph, Value } from '../../graph/graph.js';
import type { Backward, Gradients, Rules } from '../rule.js';
import { reshapeLike, zerosLike } from './layout.js';

/** A tensor shaped like `model`, in which each of `rows` is added at its index along the first axis. */
function scatterRows(graph: Graph, model: Value, indices: Value, rows: Value): Value {
  const column = graph.op('Reshape', [graph.cast(indices, 'int64'), graph.ints([-1, 1])]);
  const table = graph.op('Flatten', [model], { axis: 1 });
  const shape = graph.op('Concat', [graph.ints([-1]), graph.op('Shape', [table], { start: 1 })], { axis: 0 });
  const updates = graph.op('Reshape', [rows, shape]);
  // Not ScatterND: its threads race when an index repeats.
  const targets = graph.op('Expand', [column, graph.op('Shape', [updates])]);
  const sums = graph.op('ScatterElements', [zerosLike(graph, table), targets, updates], { reduction: 'add' });
  return reshapeLike(graph, sums, model);
}

/** For any operator that picks elements of its first input: running it on their positions tells which. */
function scatterBack({ graph, node, x, dy }: Backward): Gradients {
  const count = graph.op('Range', [graph.ints(0), graph.op('Size', [x]), graph.ints(1)]);
  const picked = graph.op(node.op, node.inputs.with(0, reshapeLike(graph, count, x)), node.attributes);
  const flat = (value: Value): Value => graph.op('Reshape', [value, graph.ints([-1])]);
  return [reshapeLike(graph, scatterRows(graph, flat(x), picked, dy), x)];
}

/** A slice without strides is undone by padding, which is far cheaper than scattering. */
function padBack({ graph, node, x, y, dy }: Backward, starts: number[]): Gradients {
  const axes = node.inputs[3] || graph.ints([...starts.keys()]);
  const sizes = (value: Value): Value => graph.op('Gather', [graph.op('Shape', [value]), axes]);
  const removed = graph.op('Sub', [sizes(x), sizes(y)]);
  const fromEnd = graph.op('Mul', [sizes(x), graph.ints(starts.map((start) => Number(start < 0)))]);
  const first = graph.op('Add', [graph.ints(starts), fromEnd]);
  const before = graph.op('Min', [graph.op('Max', [first, graph.ints(0)]), removed]);
  const pads = graph.op('Concat', [before, graph.op('Sub', [removed, before])], { axis: 0 });
  return [graph.op('Pad', [dy, pads, '', axes])];
}

export const indexingRules: Rules = {
  Gather: {
    backward: (step) => {
      const { graph, node, x, other: indices, dy } = step;
      return numberAttribute(node, 'axis', 0) === 0
        ? [scatterRows(graph, x, indices, dy)]
        : scatterBack(step);
    },
  },
  GatherElements: { backward: scatterBack },
  GatherND: { backward: scatterBack },
  Tile: { backward: scatterBack },
  Slice: {
    backward: (step) => {
      const [, start, , , stride] = step.node.inputs;
      const starts = step.graph.numbersOf(start);
      const isDense = !stride || step.graph.numbersOf(stride)?.every((size) => size === 1);
      return starts && isDense ? padBack(step, starts) : scatterBack(step);
    },
  },
  Pad: {
    backward: ({ graph, node, other: pads, dy, unsupported }) => {
      if ((node.attributes.mode ?? 'constant') !== 'constant') unsupported('in other than constant mode');
      return [graph.op('Pad', [dy, graph.op('Neg', [pads]), '', node.inputs[3] ?? ''])];
    },
  },
};
