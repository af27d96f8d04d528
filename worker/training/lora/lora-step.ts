import { differentiate } from '../autodiff/differentiate.js';
import { Graph, type Value } from '../graph/graph.js';
import { floats, type FloatTensor } from '../graph/tensor.js';
import { type Adapter, scaleOf } from './adapter.js';
import { buildDecoder, decoderFeeds, type DecoderWeights } from './decoder.js';
import { type DecoderConfig, EMBEDDING } from './decoder-config.js';
import { buildFrozenHead, frozenHeadFeeds } from './frozen-head.js';
import { frozenMatrix } from './frozen-matrix.js';
import type { PackStep } from './pack-runner.js';
import { packLimit } from './packing.js';
import type { WeightsFile } from './weights-file.js';

const EMBEDDINGS = 'embeddings';

/** The file's weights, frozen, with the adapter's update beside each matrix. */
class AdaptedWeights implements DecoderWeights {
  readonly parameters: Record<Value, FloatTensor> = {};

  constructor(
    private readonly graph: Graph,
    private readonly file: WeightsFile,
    private readonly adapter: Adapter,
  ) {}

  has(name: string): boolean {
    return this.file.tensors.has(name);
  }

  vector(name: string): Value {
    return this.graph.constant(floats(this.file.whole(name)), name);
  }

  project(matrices: string[], x: Value): Value[] {
    const { graph, file, adapter } = this;
    const updates = matrices.map((name) => adapter.updates.get(name)!);
    // One product for all the updates that read `x`: such thin ones are bound by reading it.
    const downs = updates.map(({ down }, index) => this.parameter(`${matrices[index]}.down`, down));
    const joined = graph.op('Gemm', [x, graph.op('Concat', downs, { axis: 0 })], { transB: 1 });
    const ranks = graph.ints(updates.map(({ rank }) => rank));
    return graph
      .opWithOutputs('Split', [joined, ranks], updates.length, { axis: 1 })
      .map((reduced, index) => {
        const [name, update] = [matrices[index]!, updates[index]!];
        const [inputs = 0, outputs = 0] = file.tensor(name).shape;
        const frozen = frozenMatrix(graph, file, { name, inputs, outputs }).apply(x);
        const up = this.parameter(`${name}.up`, update.up);
        return graph.op('Gemm', [reduced, up, frozen], { alpha: scaleOf(adapter, update) });
      });
  }

  private parameter(name: Value, tensor: FloatTensor): Value {
    this.parameters[name] = tensor;
    return this.graph.input(name, 'float32', tensor.shape);
  }
}

export function buildLoraStep(file: WeightsFile, config: DecoderConfig, adapter: Adapter): PackStep {
  const graph = new Graph();
  const weights = new AdaptedWeights(graph, file, adapter);
  const state = buildDecoder(
    graph,
    config,
    weights,
    graph.input(EMBEDDINGS, 'float32', ['tokens', config.width]),
  );
  // The head brings its own gradient. It is set aside during the walk, to which `slopes` is then a constant.
  const headStart = graph.nodes.length;
  const { losses, slopes } = buildFrozenHead(graph, file, state);
  const head = graph.nodes.splice(headStart);
  const tangent = graph.op('ReduceSum', [graph.op('Mul', [state, slopes])], { keepdims: 0 });
  const gradients = differentiate(graph, { loss: tangent, parameters: Object.keys(weights.parameters) });
  graph.nodes.splice(headStart, 0, ...head);
  return {
    ...{ graph, losses, gradients, parameters: weights.parameters },
    packLimit: packLimit(config.width),
    // Embedding rows are looked up in the file, so that their table is never in memory.
    feeds: (pack) => ({
      [EMBEDDINGS]: floats(file.runs(EMBEDDING, pack.tokens), [pack.tokens.length, config.width]),
      ...decoderFeeds(config, pack),
      ...frozenHeadFeeds(file, pack),
    }),
  };
}
