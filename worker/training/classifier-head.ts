import type { Trainable } from './autodiff/training-step.js';
import { unitVector } from '../engines/onnx/pooling.js';
import type { Graph, Value } from './graph/graph.js';
import { filled, type FloatTensor } from './graph/tensor.js';

/** Cosines lie between -1 and 1, and need this much stretching to serve as logits. */
const LOGIT_SCALE = 16;

export function unitRows(graph: Graph, rows: Value): Value {
  return graph.op('Div', [rows, graph.op('Max', [graph.op('ReduceL2', [rows, graph.ints([-1])]), 1e-12])]);
}

/** A linear layer on unit vectors: one row of `weight` for each label. */
export class ClassifierHead {
  readonly weight: FloatTensor;
  readonly bias: FloatTensor;

  constructor(
    labels: number,
    readonly width: number,
  ) {
    this.weight = filled([labels, width], 0);
    this.bias = filled([labels], 0);
  }

  /**
   * Points each label's row from the centre of all labels towards its own examples. A head that starts out
   * right does not wreck the encoder with its first gradients.
   */
  aimAt({ data }: FloatTensor, labels: ArrayLike<number>): void {
    const { width } = this;
    const rowOf = (matrix: Float32Array, row: number): Float32Array =>
      matrix.subarray(row * width, (row + 1) * width);
    const addTo = (sum: Float32Array, row: Float32Array): void =>
      row.forEach((value, at) => (sum[at]! += value));
    const sums = Array.from(this.bias.data, () => new Float32Array(width));
    for (let row = 0; row < labels.length; row++) addTo(sums[labels[row]!]!, rowOf(data, row));
    const means = sums.map(unitVector);
    const total = new Float32Array(width);
    for (const mean of means) addTo(total, mean);
    means.forEach((mean, label) => {
      rowOf(this.weight.data, label).set(
        unitVector(mean.map((value, at) => value - total[at]! / means.length)),
      );
    });
  }

  appendTo(
    graph: Graph,
    vectors: Value,
    rateScale = 1,
  ): { logits: Value; weight: Value; trainable: Trainable[] } {
    const [weight, bias] = [graph.constant(this.weight), graph.constant(this.bias)];
    return {
      logits: graph.op('Gemm', [vectors, weight, bias], { transB: 1, alpha: LOGIT_SCALE }),
      weight,
      trainable: [weight, bias].map((name) => ({ name, rateScale, decay: false })),
    };
  }
}
