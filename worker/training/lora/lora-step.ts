import { differentiate } from '../autodiff/differentiate.js';
import { recompute } from '../autodiff/recompute.js';
import { Graph, type Node, type Value } from '../graph/graph.js';
import { floats, type FloatTensor } from '../graph/tensor.js';
import type { Precision } from '../int8/precision.js';
import { exactLevelType, type LevelType } from '../int8/products.js';
import { type Adapter, scaleOf } from './adapter.js';
import { buildDecoder, decoderFeeds, type DecoderWeights } from './decoder.js';
import { type DecoderConfig, EMBEDDING } from './decoder-config.js';
import { buildFrozenHead, frozenHeadFeeds } from './frozen-head.js';
import { FrozenMatrices } from './frozen-matrices.js';
import type { PackStep } from './pack-runner.js';
import { packLimit } from './packing.js';
import type { WeightsFile } from './weights-file.js';

const EMBEDDINGS = 'embeddings';

/** The file's weights, frozen, with the adapter's update beside each matrix. */
class AdaptedWeights implements DecoderWeights {
  readonly parameters: Record<Value, FloatTensor> = {};

  constructor(
    private readonly graph: Graph,
    private readonly frozen: FrozenMatrices,
    private readonly adapter: Adapter,
  ) {}

  has(name: string): boolean {
    return this.frozen.file.tensors.has(name);
  }

  vector(name: string): Value {
    return this.graph.constant(floats(this.frozen.file.whole(name)), name);
  }

  project(matrices: string[], x: Value): Value[] {
    const { graph, frozen, adapter } = this;
    const updates = matrices.map((name) => adapter.updates.get(name)!);
    // One product for all the updates that read `x`: such thin ones are bound by reading it.
    const downs = updates.map(({ down }, index) => this.parameter(`${matrices[index]}.down`, down));
    const joined = graph.op('Gemm', [x, graph.op('Concat', downs, { axis: 0 })], { transB: 1 });
    const ranks = graph.ints(updates.map(({ rank }) => rank));
    return graph
      .opWithOutputs('Split', [joined, ranks], updates.length, { axis: 1 })
      .map((reduced, index) => {
        const [name, update] = [matrices[index]!, updates[index]!];
        const [inputs = 0, outputs = 0] = frozen.file.tensor(name).shape;
        const base = graph.op('Gemm', [x, frozen.declare({ name, inputs, outputs, firstRow: 0 })], {
          transB: 1,
        });
        const up = this.parameter(`${name}.up`, update.up);
        return graph.op('Gemm', [reduced, up, base], { alpha: scaleOf(adapter, update) });
      });
  }

  private parameter(name: Value, tensor: FloatTensor): Value {
    this.parameters[name] = tensor;
    return this.graph.input(name, 'float32', tensor.shape);
  }
}

export interface LoraStepOptions {
  precision?: Precision;
  /** So many of the first layers keep no activations, and compute them again in the backward pass. */
  recomputedLayers?: number;
  /** By default, the faster one that is exact on this processor. */
  levelType?: LevelType;
}

export function buildLoraStep(
  file: WeightsFile,
  config: DecoderConfig,
  adapter: Adapter,
  { precision = 'int8', recomputedLayers = 0, levelType }: LoraStepOptions = {},
): PackStep {
  const graph = new Graph();
  const frozen = new FrozenMatrices(file);
  const weights = new AdaptedWeights(graph, frozen, adapter);
  const layers: Node[][] = [];
  const embeddings = graph.input(EMBEDDINGS, 'float32', ['tokens', config.width]);
  const state = buildDecoder(graph, config, weights, embeddings, (nodes) => layers.push(nodes));
  // The head brings its own gradient. It is set aside during the walk, to which `slopes` is then a constant.
  const headStart = graph.nodes.length;
  const { losses, slopes } = buildFrozenHead(graph, frozen, state);
  const head = graph.nodes.splice(headStart);
  const tangent = graph.op('ReduceSum', [graph.op('Mul', [state, slopes])], { keepdims: 0 });
  const gradients = differentiate(graph, { loss: tangent, parameters: Object.keys(weights.parameters) });
  recompute(graph, layers.slice(0, recomputedLayers), headStart);
  graph.nodes.splice(headStart, 0, ...head);
  return {
    ...{ graph, losses, gradients, parameters: weights.parameters },
    packLimit: packLimit(config.width),
    loadWeights: async () => {
      const type = levelType ?? (await exactLevelType());
      frozen.lower(graph, precision, type);
      return frozen.load(type);
    },
    releaseWeights: () => frozen.release(),
    // Embedding rows are looked up in the file, so that their table is never in memory.
    feeds: (pack) => ({
      [EMBEDDINGS]: floats(file.runs(EMBEDDING, pack.tokens), [pack.tokens.length, config.width]),
      ...decoderFeeds(config, pack),
      ...frozenHeadFeeds(file, pack),
    }),
  };
}
