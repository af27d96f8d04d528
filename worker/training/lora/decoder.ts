// The forward pass of a decoder over one pack of tokens. Activations are [token, feature], with no batch axis.
import type { Graph, Node, Value } from '../graph/graph.js';
import type { NamedTensors } from '../graph/run.js';
import { floats, int64s } from '../graph/tensor.js';
import type { DecoderConfig, Span } from './decoder-config.js';
import { attentionMask, type Pack } from './packing.js';
import { rotationTables } from './rotation.js';

/** Where the decoder's weights come from, and so which of them learn. Names are those of GGUF. */
export interface DecoderWeights {
  has(name: string): boolean;
  vector(name: string): Value;
  /** Multiplies `x` by each of the matrices. */
  project(matrices: string[], x: Value): Value[];
}

const SOURCES = 'sources';

function spanInputs({ layers }: DecoderConfig, span: Span): Record<'cos' | 'sin' | 'mask', Value> {
  const first = layers.indexOf(span);
  return { cos: `cos.${first}`, sin: `sin.${first}`, mask: `mask.${first}` };
}

class Decoder {
  constructor(
    private readonly graph: Graph,
    private readonly config: DecoderConfig,
    private readonly weights: DecoderWeights,
  ) {}

  build(embeddings: Value, onLayer?: (nodes: Node[]) => void): Value {
    const { graph, config } = this;
    for (const span of new Set(config.layers)) {
      for (const name of Object.values(spanInputs(config, span))) graph.input(name, 'float32');
    }
    graph.input(SOURCES, 'int64', ['labels']);
    let x = graph.op('Mul', [embeddings, config.embeddingScale]);
    config.layers.forEach((span, layer) => {
      const [block, start] = [`blk.${layer}`, graph.nodes.length];
      const mixed = this.attend(block, span, this.norm(`${block}.attn_norm`, x));
      // After the last attention, tokens no longer affect each other, and only those that predict matter.
      const needed = (value: Value): Value =>
        layer === config.layers.length - 1 ? graph.op('Gather', [value, SOURCES]) : value;
      const [attended = ''] = this.linear(block, ['attn_output'], needed(mixed));
      x = graph.op('Add', [needed(x), this.optionalNorm(`${block}.post_attention_norm`, attended)]);
      const fed = this.feedForward(block, this.norm(`${block}.ffn_norm`, x));
      x = graph.op('Add', [x, this.optionalNorm(`${block}.post_ffw_norm`, fed)]);
      onLayer?.(graph.nodes.slice(start));
    });
    return this.norm('output_norm', x);
  }

  private attend(block: string, span: Span, x: Value): Value {
    const { graph } = this;
    const { heads, keyValueHeads, headSize } = this.config;
    const [q = '', k = '', v = ''] = this.linear(block, ['attn_q', 'attn_k', 'attn_v'], x);
    const group = heads / keyValueHeads;
    const swapFirstAxes = (value: Value, rest: number[]): Value =>
      graph.op('Transpose', [this.reshape(value, rest)], { perm: [1, 0, 2] });
    const byKeyHead = (value: Value, size: number): Value => swapFirstAxes(value, [-1, keyValueHeads, size]);
    // The queries that share a key head become extra rows, [key head, token and group, size], so keys are not repeated.
    const queries = byKeyHead(this.rotate(`${block}.attn_q_norm`, span, q, heads), group * headSize);
    const keys = byKeyHead(this.rotate(`${block}.attn_k_norm`, span, k, keyValueHeads), headSize);
    const rows = this.reshape(queries, [keyValueHeads, -1, headSize]);
    const scores = graph.op('com.microsoft.FusedMatMul', [rows, keys], { transB: 1 });
    const shares = graph.op('Softmax', [graph.op('Add', [scores, spanInputs(this.config, span).mask])]);
    const mixed = graph.op('MatMul', [shares, byKeyHead(v, headSize)]);
    return this.reshape(swapFirstAxes(mixed, [keyValueHeads, -1, group * headSize]), [-1, heads * headSize]);
  }

  private rotate(norm: string, span: Span, x: Value, heads: number): Value {
    const { graph, config } = this;
    const { cos, sin } = spanInputs(config, span);
    const normed = this.optionalNorm(norm, this.reshape(x, [-1, config.headSize]));
    const sequence = this.reshape(normed, [1, -1, heads * config.headSize]);
    // The tables have a row for each token of the pack, so positions simply count from 0.
    return graph.op('com.microsoft.RotaryEmbedding', [sequence, graph.ints([0]), cos, sin], {
      interleaved: Number(config.architecture.interleavedRotation),
    });
  }

  private feedForward(block: string, x: Value): Value {
    const [gate = '', up = ''] = this.linear(block, ['ffn_gate', 'ffn_up'], x);
    const gated = this.graph.op('Mul', [this.config.architecture.activation(this.graph, gate), up]);
    return this.linear(block, ['ffn_down'], gated)[0]!;
  }

  private linear(block: string, roles: string[], x: Value): Value[] {
    const { graph, weights } = this;
    const matrices = roles.map((role) => `${block}.${role}.weight`);
    return weights.project(matrices, x).map((y, index) => {
      const bias = `${block}.${roles[index]}.bias`;
      return weights.has(bias) ? graph.op('Add', [y, weights.vector(bias)]) : y;
    });
  }

  private norm(name: string, x: Value): Value {
    const inputs = [x, this.weights.vector(`${name}.weight`)];
    return this.graph.op('SimplifiedLayerNormalization', inputs, { epsilon: this.config.normEpsilon });
  }

  private optionalNorm(name: string, x: Value): Value {
    return this.weights.has(`${name}.weight`) ? this.norm(name, x) : x;
  }

  private reshape(x: Value, shape: number[]): Value {
    return this.graph.op('Reshape', [x, this.graph.ints(shape)]);
  }
}

/** Returns the final state, [label, width], at the source of each of the pack's labels. */
export function buildDecoder(
  graph: Graph,
  config: DecoderConfig,
  weights: DecoderWeights,
  embeddings: Value,
  onLayer?: (nodes: Node[]) => void,
): Value {
  return new Decoder(graph, config, weights).build(embeddings, onLayer);
}

/** The inputs that `buildDecoder` declares. */
export function decoderFeeds(config: DecoderConfig, pack: Pack): NamedTensors {
  const { headSize, heads, keyValueHeads, attentionScale } = config;
  const count = pack.tokens.length;
  const group = heads / keyValueHeads;
  const feeds: NamedTensors = { [SOURCES]: int64s(pack.sources) };
  for (const span of new Set(config.layers)) {
    const names = spanInputs(config, span);
    // Queries and keys each take the root of the scores' scale along with their rotation, for nothing.
    const gain = Math.sqrt(attentionScale);
    const { cos, sin } = rotationTables(span.rotation, pack.positions, { headSize, gain });
    feeds[names.cos] = floats(cos, [count, headSize / 2]);
    feeds[names.sin] = floats(sin, [count, headSize / 2]);
    feeds[names.mask] = floats(attentionMask(pack, group, span.window), [count * group, count]);
  }
  return feeds;
}
