import type { Attributes } from '../../../worker/training/graph/graph.js';
import { int64s } from '../../../worker/training/graph/tensor.js';
import type { GradientCase, GradientCases } from '../../support/gradient-check.js';

const END = 2 ** 63;

/** The operator on one parameter, with lists of integers as its other inputs. */
function moved(op: string, shape: number[], lists: number[][], attributes?: Attributes): GradientCase {
  return ({ graph, parameter }) =>
    graph.op(op, [parameter(shape), ...lists.map((list) => graph.ints(list))], attributes);
}

/** Random indices, which repeat and may count from the end. */
function gathered(op: string, shape: number[], indexShape: number[], attributes?: Attributes): GradientCase {
  return ({ graph, parameter, random }) => {
    const length = indexShape.reduce((product, size) => product * size, 1);
    const indices = int64s(
      Array.from({ length }, () => random.below(6) - 3),
      indexShape,
    );
    return graph.op(op, [parameter(shape), graph.constant(indices)], attributes);
  };
}

export const cases: GradientCases = {
  Reshape: [moved('Reshape', [2, 3, 4], [[0, -1, 2]])],
  Flatten: [moved('Flatten', [2, 3, 4], [], { axis: 2 })],
  Squeeze: [moved('Squeeze', [2, 1, 4], [[1]])],
  Unsqueeze: [moved('Unsqueeze', [2, 3], [[0, -1]])],
  Expand: [moved('Expand', [3, 1], [[2, 1, 4]])],
  Transpose: [moved('Transpose', [2, 3, 4], [], { perm: [1, 2, 0] }), moved('Transpose', [2, 3, 4], [])],
  Trilu: [moved('Trilu', [2, 3, 3], [], { upper: 0 })],
  Tile: [moved('Tile', [2, 3], [[2, 3]])],
  Pad: [moved('Pad', [2, 3], [[1, 0, 0, 2]])],
  Concat: [
    ({ graph, parameter, size }) =>
      graph.op('Concat', [parameter([2, size()]), parameter([2, size()])], { axis: -1 }),
  ],
  Split: [
    ({ graph, parameter }) =>
      graph
        .opWithOutputs('Split', [parameter([2, 6]), graph.ints([1, 2, 3])], 3, { axis: 1 })
        .toSpliced(1, 1),
  ],
  Slice: [
    moved('Slice', [4, 5], [[1], [3]]),
    moved(
      'Slice',
      [4, 5],
      [
        [-3, -9],
        [END, -1],
        [-1, 0],
      ],
    ),
    moved('Slice', [4, 5], [[0], [END], [1], [2]]),
    moved('Slice', [4, 5], [[-1], [-END], [0], [-1]]),
  ],
  Gather: [
    gathered('Gather', [3, 2, 2], [2, 4]),
    gathered('Gather', [3, 4], []),
    gathered('Gather', [2, 3, 4], [], { axis: 1 }),
    gathered('Gather', [2, 3], [5], { axis: -1 }),
  ],
  GatherElements: [gathered('GatherElements', [2, 3], [2, 4], { axis: 1 })],
  GatherND: [gathered('GatherND', [3, 3, 2], [5, 2])],
};
