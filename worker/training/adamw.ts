import { OnnxSession } from '../engines/onnx/session.js';
import { type Chunk, CHUNK_SIZE, gather, planChunks, scatter } from './chunks.js';
import { Graph, type Value } from './graph/graph.js';
import { floats, toFeeds } from './graph/tensor.js';
import { serializeGraph } from './graph/write.js';
import type { LoopSettings, Parameter } from './recipe.js';

const BETA_1 = 0.9;
const BETA_2 = 0.999;
const EPSILON = 1e-8;

type Settings = Pick<LoopSettings, 'weight_decay' | 'max_grad_norm'>;

/** A small graph over flat arrays and scalars. */
interface Kernel<Input extends string, Output extends string> {
  run(inputs: Record<Input, Float32Array | number>): Promise<Record<Output, Float32Array>>;
  dispose(): Promise<void>;
}

async function compile<Input extends string, Output extends string>(
  names: Input[],
  build: (graph: Graph, inputs: Record<Input, Value>) => Record<Output, Value>,
): Promise<Kernel<Input, Output>> {
  const graph = new Graph();
  const inputs = Object.fromEntries(names.map((name) => [name, graph.input(name, 'float32')]));
  const outputs = Object.entries<Value>(build(graph, inputs as Record<Input, Value>));
  for (const [, value] of outputs) graph.output(value);
  // The arrays live in main memory, and copying them to a GPU would cost more than the arithmetic.
  const session = await OnnxSession.open(serializeGraph(graph), { device: 'cpu' });
  return {
    async run(values) {
      const tensors = Object.entries<Float32Array | number>(values).map(
        ([name, value]) => [name, typeof value === 'number' ? floats([value], []) : floats(value)] as const,
      );
      const results = await session.run(await toFeeds(Object.fromEntries(tensors)));
      const arrays = outputs.map(([name, value]) => [name, results[value]!.data]);
      return Object.fromEntries(arrays) as Record<Output, Float32Array>;
    },
    dispose: () => session.dispose(),
  };
}

async function compileKernels() {
  return {
    sumOfSquares: await compile(['x'], (graph, { x }) => ({ sum: graph.op('ReduceSumSquare', [x]) })),
    addScaled: await compile(['sum', 'x', 'scale'], (graph, { sum, x, scale }) => ({
      sum: graph.op('Add', [sum, graph.op('Mul', [x, scale])]),
    })),
    // The moments are kept without their factors 1 - β, which are folded into `stride` and `epsilon`.
    update: await compile(
      ['weights', 'gradient', 'first', 'second', 'scale', 'stride', 'epsilon', 'keep'],
      (graph, { weights, scale, stride, epsilon, keep, ...old }) => {
        const gradient = graph.op('Mul', [old.gradient, scale]);
        const first = graph.op('Add', [graph.op('Mul', [old.first, BETA_1]), gradient]);
        const second = graph.op('Add', [
          graph.op('Mul', [old.second, BETA_2]),
          graph.op('Mul', [gradient, gradient]),
        ]);
        const direction = graph.op('Div', [first, graph.op('Add', [graph.op('Sqrt', [second]), epsilon])]);
        const moved = graph.op('Sub', [
          graph.op('Mul', [weights, keep]),
          graph.op('Mul', [direction, stride]),
        ]);
        return { weights: moved, first, second };
      },
    ),
  };
}

function partOf(flat: Float32Array, { offset, size }: Chunk): Float32Array {
  return flat.subarray(offset, offset + size);
}

/** AdamW with clipping by the global norm. ONNX Runtime does the arithmetic, one chunk at a time. */
export class AdamW {
  /** All of its state between steps. */
  readonly moments: [Float32Array, Float32Array];
  private readonly chunks: Chunk[];
  private readonly staging = {
    weights: new Float32Array(CHUNK_SIZE),
    gradient: new Float32Array(CHUNK_SIZE),
  };
  /** The step's gradient is either one batch's own arrays, or `sum` divided by `weight`. */
  private lone?: Float32Array[];
  private sum?: Float32Array;
  private weight = 0;

  private constructor(
    private readonly parameters: Parameter[],
    private readonly settings: Settings,
    private readonly kernels: Awaited<ReturnType<typeof compileKernels>>,
  ) {
    const size = parameters.reduce((total, { data }) => total + data.length, 0);
    this.chunks = planChunks(parameters);
    this.moments = [new Float32Array(size), new Float32Array(size)];
  }

  static async create(parameters: Parameter[], settings: Settings): Promise<AdamW> {
    return new AdamW(parameters, settings, await compileKernels());
  }

  /** Takes these as the step's whole gradient, without copying them. */
  use(gradients: Float32Array[]): void {
    this.lone = gradients;
    this.weight = 1;
  }

  /** Adds a batch to the step's gradient, which is the weighted mean of its batches'. */
  async accumulate(gradients: Float32Array[], weight: number): Promise<void> {
    this.sum ??= new Float32Array(this.moments[0].length);
    if (this.weight === 0) this.sum.fill(0);
    this.weight += weight;
    for (const chunk of this.chunks) {
      const sum = partOf(this.sum, chunk);
      const x = gather(chunk, gradients, this.staging.gradient);
      sum.set((await this.kernels.addScaled.run({ sum, x, scale: weight })).sum);
    }
  }

  async gradientNorm(): Promise<number> {
    let squares = 0;
    for (const chunk of this.chunks) {
      squares += (await this.kernels.sumOfSquares.run({ x: this.gradientOf(chunk) })).sum[0]!;
    }
    return Math.sqrt(squares) / this.weight;
  }

  /** Moves the parameters in place, and forgets the gradient. Steps count from 1. */
  async update({
    step,
    rate,
    gradientNorm,
  }: {
    step: number;
    rate: number;
    gradientNorm: number;
  }): Promise<void> {
    const { max_grad_norm: limit, weight_decay: decay } = this.settings;
    const clip = limit > 0 && gradientNorm > limit ? limit / gradientNorm : 1;
    const firstFactor = (1 - BETA_1) / (1 - BETA_1 ** step);
    const secondFactor = Math.sqrt((1 - BETA_2) / (1 - BETA_2 ** step));
    const tensors = this.parameters.map(({ data }) => data);
    for (const chunk of this.chunks) {
      const [first, second] = [partOf(this.moments[0], chunk), partOf(this.moments[1], chunk)];
      const next = await this.kernels.update.run({
        weights: gather(chunk, tensors, this.staging.weights),
        gradient: this.gradientOf(chunk),
        first,
        second,
        scale: clip / this.weight,
        stride: (rate * chunk.rateScale * firstFactor) / secondFactor,
        epsilon: EPSILON / secondFactor,
        keep: chunk.decay ? 1 - rate * chunk.rateScale * decay : 1,
      });
      scatter(chunk, next.weights, tensors);
      first.set(next.first);
      second.set(next.second);
    }
    this.lone = undefined;
    this.weight = 0;
  }

  async dispose(): Promise<void> {
    for (const kernel of Object.values(this.kernels)) await kernel.dispose();
  }

  private gradientOf(chunk: Chunk): Float32Array {
    return this.lone ? gather(chunk, this.lone, this.staging.gradient) : partOf(this.sum!, chunk);
  }
}
