import { listAttribute, numberAttribute } from '../../graph/attributes.js';
import type { Graph, Value } from '../../graph/graph.js';
import type { Rule, Rules } from '../rule.js';

export function zerosLike(graph: Graph, value: Value): Value {
  return graph.op('ConstantOfShape', [graph.op('Shape', [value])]);
}

export function reshapeLike(graph: Graph, value: Value, model: Value): Value {
  return graph.op('Reshape', [value, graph.op('Shape', [model])]);
}

/** A list of one number: the size of `value` along `axis`. */
export function sizeAlong(graph: Graph, value: Value, axis: number): Value {
  return graph.op('Gather', [graph.op('Shape', [value]), graph.ints([axis])]);
}

/** A constant where the values are inputs of a declared size. */
function sizesAlong(graph: Graph, values: Value[], axis: number): Value {
  const declared = values.map((value) => graph.inputs.get(value)?.shape?.at(axis));
  if (declared.every((size) => typeof size === 'number')) return graph.ints(declared);
  return graph.op(
    'Concat',
    values.map((value) => sizeAlong(graph, value, axis)),
    { axis: 0 },
  );
}

const restoreShape: Rule = { backward: ({ graph, x, dy }) => [reshapeLike(graph, dy, x)] };

/** Operators that move elements without changing them. */
export const layoutRules: Rules = {
  Identity: { backward: ({ dy }) => [dy] },
  Dropout: {
    backward: ({ graph, node: { inputs }, dy, unsupported }) =>
      inputs[2] && graph.numbersOf(inputs[2])?.[0] !== 0 ? unsupported('in training mode') : [dy],
  },
  Reshape: restoreShape,
  Flatten: restoreShape,
  Squeeze: restoreShape,
  Unsqueeze: restoreShape,
  Expand: { broadcasts: true, backward: ({ dy }) => [dy] },
  Transpose: {
    backward: ({ graph, node, dy }) => {
      const order = listAttribute(node, 'perm');
      return [graph.op('Transpose', [dy], order && { perm: order.map((_, axis) => order.indexOf(axis)) })];
    },
  },
  Concat: {
    backward: ({ graph, node, dy }) => {
      const axis = numberAttribute(node, 'axis', 0);
      return graph.opWithOutputs('Split', [dy, sizesAlong(graph, node.inputs, axis)], node.inputs.length, {
        axis,
      });
    },
  },
  Split: {
    backward: ({ graph, node, outputGradients }) => {
      const parts = node.outputs.map((output, index) => outputGradients[index] ?? zerosLike(graph, output));
      return [graph.op('Concat', parts, { axis: numberAttribute(node, 'axis', 0) })];
    },
  },
  Trilu: { backward: ({ graph, node, dy }) => [graph.op('Trilu', node.inputs.with(0, dy), node.attributes)] },
};
