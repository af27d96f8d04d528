import type { Device } from '../../../common/models.js';
import type { Graph, Value } from '../graph/graph.js';
import { LiveGraph } from '../graph/live-graph.js';
import type { NamedTensors } from '../graph/run.js';
import { probeShapes, type Shapes } from '../graph/shapes.js';
import { isFloat, type TensorData } from '../graph/tensor.js';
import { lowerLinearLayers } from '../int8/linear-layers.js';
import { exactLevelType } from '../int8/products.js';
import type { Parameter } from '../recipe.js';
import { differentiate } from './differentiate.js';

/** A float32 initializer that learns. */
export type Trainable = Omit<Parameter, 'data'>;

export interface StepPlan {
  loss: Value;
  trainable: Trainable[];
  /** Inputs on which the graph is run once to learn its shapes. Every size that varies must be above 1. */
  sample: NamedTensors;
  /** More values that each run returns, such as batch statistics. */
  outputs?: Value[];
  /** Matrices among `trainable` whose products are computed in 8-bit integers. */
  int8?: Value[];
  device?: Device;
}

export interface StepResult {
  loss: number;
  /** In the order of `parameters`. */
  gradients: Float32Array[];
  outputs: TensorData[];
}

function toParameter(graph: Graph, trainable: Trainable): Parameter {
  const tensor = graph.initializers.get(trainable.name);
  if (!isFloat(tensor)) throw new Error(`"${trainable.name}" is not a float32 initializer.`);
  return { ...trainable, data: tensor.data };
}

/** A copy of the graph with its backward pass. Throws when an operator has no rule, so it serves as the check. */
export async function deriveStep(
  forward: Graph,
  plan: StepPlan,
): Promise<{ graph: Graph; gradients: Value[]; shapes: Shapes }> {
  const { loss, trainable, sample, outputs = [] } = plan;
  const graph = forward.extract([loss, ...outputs]);
  const shapes = await probeShapes(graph, sample);
  return {
    graph,
    shapes,
    gradients: differentiate(graph, { loss, parameters: trainable.map(({ name }) => name), shapes }),
  };
}

/** The forward and backward pass of a graph, as one session. */
export class TrainingStep {
  private constructor(
    private readonly session: LiveGraph,
    /** Their elements are those of the forward graph's initializers, so writing that graph exports them. */
    readonly parameters: Parameter[],
  ) {}

  static async open(forward: Graph, plan: StepPlan): Promise<TrainingStep> {
    const { loss, trainable, outputs = [], int8 = [], device } = plan;
    const parameters = trainable.map((weight) => toParameter(forward, weight));
    const { graph, gradients } = await deriveStep(forward, plan);
    const live = trainable.map(({ name }) => name);
    if (int8.length > 0) {
      const matrices = new Map(int8.map((name) => [name, gradients[live.indexOf(name)]!]));
      lowerLinearLayers(graph, matrices, await exactLevelType());
    }
    const session = await LiveGraph.open(graph, { outputs: [loss, ...gradients, ...outputs], live, device });
    return new TrainingStep(session, parameters);
  }

  async run(inputs: NamedTensors): Promise<StepResult> {
    const [loss, ...results] = await this.session.run(inputs);
    const gradients = results.splice(0, this.parameters.length).map(({ data }) => data as Float32Array);
    return { loss: Number(loss!.data[0]), gradients, outputs: results };
  }

  dispose(): Promise<void> {
    return this.session.dispose();
  }
}
