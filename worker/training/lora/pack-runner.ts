import type { Device } from '../../../common/models.js';
import { threadsOf } from '../../engines/onnx/lane.js';
import { OnnxSession, type SessionSettings, type Tensors } from '../../engines/onnx/session.js';
import type { Graph, Value } from '../graph/graph.js';
import type { NamedTensors } from '../graph/run.js';
import { floats, type FloatTensor, int64s, toFeeds } from '../graph/tensor.js';
import { writeGraph } from '../graph/write.js';
import type { BatchResult } from '../recipe.js';
import { SecondLane } from './second-lane.js';
import { type Example, type Pack, packExamples, packInPairs } from './packing.js';

/** The forward and backward pass over one pack. */
export interface PackStep {
  graph: Graph;
  /** By the name of the graph's input. */
  parameters: Record<Value, FloatTensor>;
  /** One for each label. */
  losses: Value;
  /** Of the sum of the losses, in the order of `parameters`. */
  gradients: Value[];
  packLimit: number;
  /** Completes the graph with its frozen weights, as inputs, and returns what to feed them. */
  loadWeights?(): Promise<NamedTensors>;
  releaseWeights?(): void;
  feeds(pack: Pack): NamedTensors;
}

const OPTIONS = { graphOptimizationLevel: 'disabled', enableMemPattern: false } as const;

const LABEL_WEIGHT = 'label_weight';
const SUM_BEFORE = 'sum_before';
const SUM_AFTER = 'sum_after';
const LOSSES = 'losses';

/**
 * Where ONNX Runtime can infer shapes, it compares every tensor with every freed one while it loads, which takes
 * seconds for a deep model. So inputs declare none, and constant shapes become inputs, which this returns.
 */
function hideShapes(graph: Graph): NamedTensors {
  const shapes: NamedTensors = {};
  for (const { op, inputs } of graph.nodes) {
    const shape = op === 'Reshape' && graph.numbersOf(inputs[1]);
    if (!shape) continue;
    inputs[1] = graph.input(`shape.${shape.join('.')}`, 'int64');
    shapes[inputs[1]] = int64s(shape);
  }
  for (const type of graph.inputs.values()) delete type.shape;
  return shapes;
}

/** The gradients come out as one tensor, added to those of the packs before. */
function joinGradients({ graph, gradients }: PackStep): void {
  const flat = graph.ints([-1]);
  const pieces = new Map<Value, Value>();
  for (const node of graph.nodes.splice(0)) {
    graph.nodes.push(node);
    // Straight after its node, which fixes its place in the order of execution.
    for (const output of node.outputs.filter((value) => gradients.includes(value))) {
      pieces.set(output, graph.op('Reshape', [output, flat]));
    }
  }
  const joined = graph.op(
    'Concat',
    gradients.map((gradient) => pieces.get(gradient)!),
    { axis: 0 },
  );
  const share = graph.op('Mul', [joined, graph.input(LABEL_WEIGHT, 'float32', [])]);
  graph.output(graph.op('Add', [share, graph.input(SUM_BEFORE, 'float32')]), SUM_AFTER);
}

/** The nodes that `outputs` need will run in the order in which they were built, which frees each activation early. */
async function writeInOrder(whole: Graph, outputs: Value[], path: string): Promise<void> {
  const graph = whole.extract(outputs).dropUnusedInputs();
  // Of the nodes that it needs, ONNX Runtime runs first those that are last in the file. So they are listed
  // backwards, with no optimiser to reorder them.
  graph.nodes.reverse();
  await writeGraph(graph, path);
}

/** Computes batches of any size in bounded memory, a pack at a time. */
export class PackRunner {
  /** A session runs all its nodes whatever is asked of it, so losses alone have one of their own. */
  private forward?: OnnxSession;

  private constructor(
    private readonly step: PackStep,
    private readonly session: OnnxSession,
    private readonly openForward: () => Promise<OnnxSession>,
    /** The inputs that are the same arrays in every run. */
    private readonly standing: Tensors,
    private readonly lane?: SecondLane,
  ) {}

  /** Writes its graphs at and beside `path`. They must outlive the runner. `paired` runs two packs at a time. */
  static async open(
    step: PackStep,
    path: string,
    device: Device = 'cpu',
    { paired = false, arena = true } = {},
  ): Promise<PackRunner> {
    const { graph } = step;
    const weights = await step.loadWeights?.();
    joinGradients(step);
    graph.output(step.losses, LOSSES);
    const fixed = { ...weights, ...hideShapes(graph) };
    const settings: SessionSettings = { device, options: { ...OPTIONS, enableCpuMemArena: arena } };
    await writeInOrder(graph, [LOSSES, SUM_AFTER], path);
    const lane = paired ? new SecondLane(path, settings, fixed) : undefined;
    const own = { ...settings, ...(paired && { threads: () => threadsOf(1) }) };
    const session = await OnnxSession.open(path, own).catch(async (error: unknown) => {
      await lane?.close();
      throw error;
    });
    const openForward = async (): Promise<OnnxSession> => {
      await writeInOrder(graph, [LOSSES], `${path}.forward`);
      return OnnxSession.open(`${path}.forward`, settings);
    };
    return new PackRunner(step, session, openForward, await toFeeds({ ...fixed, ...step.parameters }), lane);
  }

  get parameters(): PackStep['parameters'] {
    return this.step.parameters;
  }

  pack(examples: Example[]): Pack[] {
    return packExamples(examples, this.step.packLimit);
  }

  /** The loss at each of the pack's labels. */
  async losses(pack: Pack): Promise<Float32Array> {
    this.forward ??= await this.openForward();
    return (await this.run(this.forward, pack))[LOSSES]!;
  }

  async batch(examples: Example[]): Promise<BatchResult> {
    const weight = examples.reduce((count, { labelled }) => count + labelled.length, 0);
    let loss = 0;
    let sum: Float32Array | undefined;
    const shareOf = (before: ArrayLike<number> = [0]): NamedTensors => ({
      [LABEL_WEIGHT]: floats([1 / weight], []),
      [SUM_BEFORE]: floats(before),
    });
    const packs = this.lane ? packInPairs(examples, this.step.packLimit) : this.pack(examples);
    while (packs.length > 0) {
      const lane = await this.lane?.ifUsable();
      const [first, second] = packs.splice(0, lane ? 2 : 1);
      const [theirs, ours] = await Promise.all([
        second && lane?.run({ ...this.step.feeds(second), ...this.parameters, ...shareOf() }),
        this.run(this.session, first!, shareOf(sum)),
      ]);
      sum = ours[SUM_AFTER]!;
      for (const value of ours[LOSSES]!) loss += value / weight;
      if (!theirs) continue;
      // In the order in which one session adds them, so that the sum does not depend on where a pack ran.
      for (const value of theirs[LOSSES]!.data as Float32Array) loss += value / weight;
      const addend = theirs[SUM_AFTER]!.data as Float32Array;
      for (let at = 0; at < sum.length; at++) sum[at]! += addend[at]!;
    }
    let end = 0;
    const gradients = Object.values(this.parameters).map(
      ({ data }) => sum?.subarray(end, (end += data.length)) ?? new Float32Array(data.length),
    );
    return { loss, weight, gradients };
  }

  async dispose(): Promise<void> {
    await this.lane?.close();
    await this.session.dispose();
    await this.forward?.dispose();
    this.step.releaseWeights?.();
  }

  private async run(
    session: OnnxSession,
    pack: Pack,
    more: NamedTensors = {},
  ): Promise<Record<Value, Float32Array>> {
    const feeds = await toFeeds({ ...this.step.feeds(pack), ...more });
    const results = Object.entries(await session.run({ ...this.standing, ...feeds }));
    return Object.fromEntries(results.map(([name, { data }]) => [name, data as Float32Array]));
  }
}
