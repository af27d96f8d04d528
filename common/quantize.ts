// Writing an int8 version of an ONNX model.
import type { DataOptions } from './datasets.js';
import type { ModelDetail, ModelSummary } from './models.js';

/** POST /api/quantizations: answers with a `QuantizeResult`, or streams `TaskEvent`s. */
export interface QuantizeRequest {
  model: string;
  /** Without it, `quantizedName(model)`. Under a name that exists, it becomes the newest version. */
  name?: string;
  /** An absolute path or an upload: inputs to compare the two versions on, in place of the built-in ones. */
  data?: string;
  dataOptions?: DataOptions;
}

export interface OperatorChange {
  operator: string;
  count: number;
  /** What runs in its place; or, for operators that were left as they are, why. */
  note: string;
}

/** How close the new version's answers are to the original's, with both on the serving engine. */
export interface Agreement {
  /** What the inputs were, in words for the user. */
  source: string;
  rows: number;
  /** Between the numbers of the two answers to one input. Absent when the answers have none to compare. */
  cosine?: { mean: number; lowest: number };
  /** For answers that are labels or text: the share of inputs that got the same one. */
  sameAnswer?: number;
}

export interface QuantizeReport {
  changed: OperatorChange[];
  kept: OperatorChange[];
  /** Of the ONNX files, and of the weights as ONNX Runtime holds them for arithmetic. */
  fileBytes: { before: number; after: number };
  weightBytes: { before: number; after: number };
  /** Absent when there were no inputs to try; a warning then says so. */
  agreement?: Agreement;
  warnings: string[];
}

export interface QuantizeResult extends QuantizeReport {
  /** Its `facts.quantizedFrom` names the original. */
  model: ModelDetail;
}

/** Inputs for the model, whose files are paths. */
export interface Samples {
  source: string;
  inputs: Record<string, unknown>[];
}

/** The key, in the new graph's metadata, of its original. It stays with the file wherever that goes. */
export const QUANTIZED_FROM = 'tuneport.quantized_from';

export function quantizedName(model: string): string {
  return `${model.split(':')[0]}-int8`;
}

/** Whether to offer it. The graph itself may still be refused. */
export function canQuantize({ engine, facts }: Pick<ModelSummary, 'engine' | 'facts'>): boolean {
  return engine === 'onnx' && !facts.quantizedFrom;
}
