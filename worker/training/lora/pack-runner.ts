import type { Device } from '../../../common/models.js';
import { OnnxSession, type Tensors } from '../../engines/onnx/session.js';
import type { Graph, Value } from '../graph/graph.js';
import type { NamedTensors } from '../graph/run.js';
import { filled, floats, type FloatTensor, toFeeds } from '../graph/tensor.js';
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
  feeds(pack: Pack): NamedTensors;
}

const LOSSES = 'losses';
const LABEL_WEIGHT = 'label_weight';
const sumBefore = (parameter: Value): Value => `${parameter}.sum_before`;
const sumAfter = (parameter: Value): Value => `${parameter}.sum_after`;

/** Each run adds its share to the gradients of the runs before it. */
function declareOutputs({ graph, parameters, losses, gradients }: PackStep): void {
  graph.output(losses, LOSSES);
  graph.input(LABEL_WEIGHT, 'float32', []);
  const parameterOf = new Map(Object.keys(parameters).map((name, index) => [gradients[index], name]));
  // Straight after the node that computes it, so that nothing is kept for a gradient that comes later.
  for (const node of graph.nodes.splice(0)) {
    graph.nodes.push(node);
    for (const gradient of node.outputs) {
      const name = parameterOf.get(gradient);
      if (name === undefined) continue;
      const inputs = [graph.input(sumBefore(name), 'float32'), graph.op('Mul', [gradient, LABEL_WEIGHT])];
      graph.add({ op: 'Add', inputs, outputs: [sumAfter(name)], attributes: {} });
      graph.output(sumAfter(name));
    }
  }
}

/** Computes batches of any size in bounded memory, a pack at a time. */
export class PackRunner {
  private constructor(
    private readonly step: PackStep,
    private readonly session: OnnxSession,
    /** The parameters, and zeros for the sums. */
    private readonly standingFeeds: Tensors,
  ) {}

  /** Writes the graph and its frozen weights to `path`, which must outlive the runner. */
  static async open(step: PackStep, path: string, device: Device = 'cpu'): Promise<PackRunner> {
    declareOutputs(step);
    // ONNX Runtime works back from the output that is last in the file. Listed backwards, and with no optimiser
    // to reorder them, the nodes run as they were built, which frees each activation as early as can be.
    step.graph.prune().nodes.reverse();
    await writeGraph(step.graph, path);
    const options = { graphOptimizationLevel: 'disabled', enableMemPattern: false } as const;
    const session = await OnnxSession.open(path, { device, options });
    const standing: NamedTensors = { ...step.parameters, [LABEL_WEIGHT]: filled([], 0) };
    for (const [name, { shape }] of Object.entries(step.parameters))
      standing[sumBefore(name)] = filled(shape, 0);
    return new PackRunner(step, session, await toFeeds(standing));
  }

  get parameters(): PackStep['parameters'] {
    return this.step.parameters;
  }

  /** The loss at each of the pack's labels. */
  async losses(pack: Pack): Promise<Float32Array> {
    return (await this.run(pack, {}, [LOSSES]))[LOSSES]!.data as Float32Array;
  }

  async batch(examples: Example[]): Promise<BatchResult> {
    const names = Object.keys(this.step.parameters);
    const weight = examples.reduce((count, { labelled }) => count + labelled.length, 0);
    const carried = await toFeeds({ [LABEL_WEIGHT]: floats([1 / weight], []) });
    let loss = 0;
    for (const pack of packExamples(examples)) {
      const results = await this.run(pack, carried);
      for (const value of results[LOSSES]!.data as Float32Array) loss += value / weight;
      for (const name of names) carried[sumBefore(name)] = results[sumAfter(name)]!;
    }
    const sums = { ...this.standingFeeds, ...carried };
    return { loss, weight, gradients: names.map((name) => sums[sumBefore(name)]!.data as Float32Array) };
  }

  dispose(): Promise<void> {
    return this.session.dispose();
  }

  private async run(pack: Pack, carried: Tensors, outputs?: Value[]): Promise<Tensors> {
    const feeds = { ...this.standingFeeds, ...carried, ...(await toFeeds(this.step.feeds(pack))) };
    return this.session.run(feeds, outputs);
  }
}
