import { AdamWKernel, BETA_1, BETA_2 } from './adamw-kernel.js';
import { type Chunk, gather, planChunks, scatter } from './chunks.js';
import type { LoopSettings, Parameter } from './recipe.js';

const EPSILON = 1e-8;

type Settings = Pick<LoopSettings, 'weight_decay' | 'max_grad_norm'>;

/** AdamW with clipping by the global norm, one chunk at a time. */
export class AdamW {
  private readonly chunks: Chunk[];
  /** The step's gradient is either one batch's own arrays, or `sums` divided by `weight`. */
  private lone?: Float32Array[];
  private sums?: Float32Array[];
  private weight = 0;

  private constructor(
    private readonly parameters: Parameter[],
    private readonly settings: Settings,
    private readonly kernel: AdamWKernel,
  ) {
    this.chunks = planChunks(parameters);
  }

  static async create(parameters: Parameter[], settings: Settings): Promise<AdamW> {
    const count = parameters.reduce((total, { data }) => total + data.length, 0);
    return new AdamW(parameters, settings, await AdamWKernel.create(count));
  }

  /** All of its state between steps, in the order of the chunks. */
  get moments(): [Float32Array, Float32Array] {
    return this.kernel.moments;
  }

  /** Takes these as the step's whole gradient, without copying them. */
  use(gradients: Float32Array[]): void {
    this.lone = gradients;
    this.weight = 1;
  }

  /** Adds a batch to the step's gradient, which is the weighted mean of its batches'. */
  accumulate(gradients: Float32Array[], weight: number): void {
    this.sums ??= this.parameters.map(({ data }) => new Float32Array(data.length));
    this.sums.forEach((sum, index) => {
      const gradient = gradients[index]!;
      if (this.weight === 0) sum.fill(0);
      for (let at = 0; at < sum.length; at++) sum[at]! += weight * gradient[at]!;
    });
    this.weight += weight;
  }

  gradientNorm(): number {
    let squares = 0;
    for (const chunk of this.chunks) {
      this.loadGradient(chunk);
      squares += this.kernel.sumOfSquares(chunk.size);
    }
    return Math.sqrt(squares) / this.weight;
  }

  /** Moves the parameters in place, and forgets the gradient. Steps count from 1. */
  update({ step, rate, gradientNorm }: { step: number; rate: number; gradientNorm: number }): void {
    const { kernel } = this;
    const { max_grad_norm: limit, weight_decay: decay } = this.settings;
    const clip = limit > 0 && gradientNorm > limit ? limit / gradientNorm : 1;
    const firstFactor = (1 - BETA_1) / (1 - BETA_1 ** step);
    const secondFactor = Math.sqrt((1 - BETA_2) / (1 - BETA_2 ** step));
    const tensors = this.parameters.map(({ data }) => data);
    for (const chunk of this.chunks) {
      this.loadGradient(chunk);
      gather(chunk, tensors, kernel.weights);
      kernel.update(chunk, {
        scale: clip / this.weight,
        stride: (rate * chunk.rateScale * firstFactor) / secondFactor,
        epsilon: EPSILON / secondFactor,
        keep: chunk.decay ? 1 - rate * chunk.rateScale * decay : 1,
      });
      scatter(chunk, kernel.weights, tensors);
    }
    this.lone = undefined;
    this.weight = 0;
  }

  /** Lets go of the gradients that it holds. */
  dispose(): void {
    this.lone = this.sums = undefined;
  }

  private loadGradient(chunk: Chunk): void {
    gather(chunk, this.lone ?? this.sums!, this.kernel.gradient);
  }
}
