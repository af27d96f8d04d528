import type { Device } from '../../../common/models.js';
import { OnnxSession, type Tensors } from '../../engines/onnx/session.js';
import type { Graph, Value } from './graph.js';
import type { NamedTensors } from './run.js';
import { fromRuntime, type TensorData, toFeeds } from './tensor.js';
import { serializeGraph } from './write.js';

export interface LiveGraphOptions {
  /** The values that a run returns, in order. */
  outputs: Value[];
  /** Initializers that are read afresh on every run, so that changes to their elements take effect. */
  live?: Value[];
  device?: Device;
}

/** Embedding tables gain nothing from being constants, and as inputs they are never copied. */
function lookupTables({ nodes, initializers }: Graph): Value[] {
  const tables = nodes.filter(({ op }) => op === 'Gather').map(({ inputs }) => inputs[0]!);
  return tables.filter((name) => initializers.get(name)?.shape.length === 2);
}

/** A session on part of a graph, whose weights may change between runs. */
export class LiveGraph {
  private constructor(
    private readonly session: OnnxSession,
    private readonly weights: Tensors,
    private readonly outputs: Value[],
  ) {}

  static async open(graph: Graph, { outputs, live = [], device }: LiveGraphOptions): Promise<LiveGraph> {
    const part = graph.extract(outputs);
    const weights = await toFeeds(part.liftWeights([...live, ...lookupTables(part)]));
    // A memory plan is kept for each shape of input, and batches come in many.
    const session = await OnnxSession.open(serializeGraph(part.dropUnusedInputs()), {
      device,
      options: { enableMemPattern: false },
      // In smaller pieces of work, so that a thread that loses its core holds up the others less.
      config: { session: { dynamic_block_base: '4' } },
    });
    return new LiveGraph(session, weights, outputs);
  }

  /** Inputs that the outputs do not depend on are ignored. */
  async run(inputs: NamedTensors): Promise<TensorData[]> {
    const results = await this.session.run({ ...this.weights, ...(await toFeeds(inputs)) });
    return this.outputs.map((name) => fromRuntime(results[name]!));
  }

  dispose(): Promise<void> {
    return this.session.dispose();
  }
}
