import type { Graph, Value } from '../../graph/graph.js';
import type { DecoderConfig } from '../decoder-config.js';

/** How a family of models departs from the plain decoder of decoder.ts. */
export interface Architecture {
  /** Whether rotation pairs neighbouring dimensions, rather than the two halves of a head. */
  interleavedRotation: boolean;
  activation: (graph: Graph, x: Value) => Value;
  /** Tensors beyond the common ones, without their block's prefix. Each is applied if the file has it. */
  extraTensors: string[];
  /** `number` reads metadata under the architecture's name. */
  adjust?: (config: DecoderConfig, number: (key: string) => number | undefined) => Partial<DecoderConfig>;
}

export const HEAD_NORMS = ['attn_q_norm.weight', 'attn_k_norm.weight'];

export function silu(graph: Graph, x: Value): Value {
  return graph.op('com.microsoft.QuickGelu', [x], { alpha: 1 });
}
