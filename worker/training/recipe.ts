import type { DataKind, DataReport, LengthSummary } from '../../common/datasets.js';
import type { ModelSpec } from '../../common/models.js';
import type { Schema } from '../../common/schema.js';
import type { Rows } from '../data/dataset.js';
import type { WorkContext } from '../work-context.js';

/** The inputs that the training loop reads. Every recipe's schema has them, with its own defaults. */
export interface LoopSettings {
  epochs: number;
  max_steps?: number;
  batch_size: number;
  gradient_accumulation: number;
  learning_rate: number;
  /** The share of the steps over which the rate rises. */
  warmup: number;
  schedule: 'linear' | 'cosine' | 'constant';
  weight_decay: number;
  max_grad_norm: number;
  /** Validations without improvement before the job stops early; 0 never stops. */
  patience: number;
  seed: number;
}

export interface Parameter {
  name: string;
  /** Fed to the graph as it is; the optimiser and a resume overwrite it in place. */
  data: Float32Array;
  /** Multiplies the learning rate. Default 1. */
  rateScale?: number;
  /** Whether weight decay applies. */
  decay: boolean;
}

export interface BatchResult {
  /** The mean over the batch's `weight` items, as are the gradients. */
  loss: number;
  /** How many items the loss averages: labelled tokens, or rows. */
  weight: number;
  /** In the order of `parameters`. */
  gradients: Float32Array[];
  /** Real tokens processed, without padding. Absent for images. */
  tokens?: number;
}

/** One model being trained. Its results depend only on its arguments, `parameters` and `buffers`. */
export interface Learner {
  parameters: Parameter[];
  /** State that is checkpointed but not optimised, such as running statistics. */
  buffers?: { name: string; data: Float32Array }[];
  /** The cost of each training row, by which batches are grouped. Absent when all cost the same. */
  rowLengths?: ArrayLike<number>;
  /** `seed` drives dropout and augmentation, so that a resumed job repeats them. */
  computeBatch(rowIndices: number[], seed: number): Promise<BatchResult>;
  /** `score` is from 0 to 1, and higher is better. */
  validate(): Promise<{ loss: number; score?: number }>;
  /** Writes the current weights as a folder that Tuneport imports. */
  exportTo(folder: string): Promise<void>;
  dispose(): Promise<void>;
}

export interface RecipeContext<Kind extends DataKind = DataKind> extends WorkContext {
  /** Absent when training from scratch. */
  base?: ModelSpec;
  /** Validated against the recipe's schema, with defaults filled in. */
  input: LoopSettings & Record<string, unknown>;
  training: Rows<Kind>;
  validation: Rows<Kind>;
  /** Every label of the data set, sorted. Empty for unlabelled kinds. */
  labels: string[];
  /** A folder for the recipe's own files. It is removed when the job ends. */
  scratch: string;
}

/** What a job will take, worked out before it starts. */
export interface RecipeEstimate {
  memoryBytes: number;
  /** A rough figure for one pass over the training rows on the granted threads. */
  secondsPerEpoch: number;
  /** Preparing and exporting the model; validating one row; scoring base and result on one held-out row. */
  otherSeconds?: { setup: number; validationRow: number; reportedRow: number };
  trainableParameters: number;
  trainableTokens?: number;
  truncatedRows?: number;
  tokenLengths?: LengthSummary;
  warnings: string[];
}

export interface Recipe<Kind extends DataKind = DataKind> {
  name: string;
  title: string;
  /** The kinds of data that it learns from. */
  kinds: Kind[];
  /** Undefined when it can train this base; otherwise the reason that it cannot. Loads no engine. */
  refuse(base: ModelSpec | undefined): string | undefined;
  /** Defaults may depend on the data, and on the inputs that the user has set, such as `mode`. */
  schema(base: ModelSpec | undefined, data: DataReport, given: Record<string, unknown>): Schema;
  /** Throws for a job that cannot work: an operator without a gradient rule, no trainable token. */
  estimate(context: RecipeContext<Kind>): Promise<RecipeEstimate>;
  prepare(context: RecipeContext<Kind>): Promise<Learner>;
}
