import type { Device } from '../../../common/models.js';
import { OnnxSession } from '../../engines/onnx/session.js';
import type { Graph, Value } from '../graph/graph.js';
import type { NamedTensors } from '../graph/run.js';
import { floats, type FloatTensor, int64s, toFeeds } from '../graph/tensor.js';
import { writeGraph } from '../graph/write.js';
import type { BatchResult } from '../recipe.js';
import { type Example, type Pack, packExamples } from './packing.js';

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
  feeds(pack: Pack): NamedTensors;
}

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

/** Computes batches of any size in bounded memory, a pack at a time. */
export class PackRunner {
  private constructor(
    private readonly step: PackStep,
    private readonly session: OnnxSession,
    private readonly shapes: NamedTensors,
  ) {}

  /** Writes the graph and its frozen weights to `path`, which must outlive the runner. */
  static async open(step: PackStep, path: string, device: Device = 'cpu'): Promise<PackRunner> {
    const { graph } = step;
    joinGradients(step);
    graph.output(step.losses, LOSSES);
    const shapes = hideShapes(graph);
    // Of the nodes that it needs, ONNX Runtime runs first those that are last in the file. Listed backwards, and
    // with no optimiser to reorder them, they run as they were built, which frees each activation early.
    graph.prune().nodes.reverse();
    await writeGraph(graph, path);
    const options = { graphOptimizationLevel: 'disabled', enableMemPattern: false } as const;
    return new PackRunner(step, await OnnxSession.open(path, { device, options }), shapes);
  }

  get parameters(): PackStep['parameters'] {
    return this.step.parameters;
  }

  pack(examples: Example[]): Pack[] {
    return packExamples(examples, this.step.packLimit);
  }

  /** The loss at each of the pack's labels. */
  async losses(pack: Pack): Promise<Float32Array> {
    return (await this.run(pack, {}, [LOSSES]))[LOSSES]!;
  }

  async batch(examples: Example[]): Promise<BatchResult> {
    const weight = examples.reduce((count, { labelled }) => count + labelled.length, 0);
    let loss = 0;
    let sum: Float32Array | undefined;
    for (const pack of this.pack(examples)) {
      const results = await this.run(pack, { sum, labelWeight: 1 / weight }, [LOSSES, SUM_AFTER]);
      for (const value of results[LOSSES]!) loss += value / weight;
      sum = results[SUM_AFTER];
    }
    let end = 0;
    const gradients = Object.values(this.parameters).map(
      ({ data }) => sum?.subarray(end, (end += data.length)) ?? new Float32Array(data.length),
    );
    return { loss, weight, gradients };
  }

  dispose(): Promise<void> {
    return this.session.dispose();
  }

  private async run(
    pack: Pack,
    { sum = Float32Array.of(0), labelWeight = 0 }: { sum?: Float32Array; labelWeight?: number },
    outputs: Value[],
  ): Promise<Record<Value, Float32Array>> {
    const feeds = await toFeeds({
      ...this.step.feeds(pack),
      ...this.parameters,
      ...this.shapes,
      [LABEL_WEIGHT]: floats([labelWeight], []),
      [SUM_BEFORE]: floats(sum),
    });
    const results = await this.session.run(feeds, outputs);
    return Object.fromEntries(outputs.map((name) => [name, results[name]!.data as Float32Array]));
  }
}
