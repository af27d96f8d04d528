import type { NodeProto } from 'onnx-buf';
import type { ModelDescription, ModelFacts } from '../../common/models.js';
import type { TensorSignature } from '../../common/schema.js';

/** One of a model's further graphs. `file` is relative to the model's folder. */
export interface GraphOutline {
  file: string;
  inputs: TensorSignature[];
  outputs: TensorSignature[];
}

/** What follows an encoder: a graph for the first token, and one for the rest where that is another. */
export interface Decoders {
  first: GraphOutline;
  later?: GraphOutline;
}

/** What the weights file of a model says about it. */
export interface WeightsSummary {
  /** Absolute paths. The first is the one that the engine opens. */
  files: [string, ...string[]];
  facts: ModelFacts;
  metadata: Record<string, string>;
  nodes?: NodeProto[];
  decoders?: Decoders;
  memory: ModelDescription['memory'];
  adapter?: true;
  /** See `InspectedModel`. */
  cached?: boolean;
}

/** The key that has the largest total. */
export function dominant(amounts: [key: string, amount: number][]): string | undefined {
  const totals = new Map<string, number>();
  for (const [key, amount] of amounts) totals.set(key, (totals.get(key) ?? 0) + amount);
  return [...totals].sort((a, b) => b[1] - a[1])[0]?.[0];
}
