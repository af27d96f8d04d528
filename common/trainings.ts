// The bodies of the routes for fine-tuning, evaluation and export. docs/fine-tuning.md lists the routes.
import type { DataKind, DataOptions, DataReport, LengthSummary, Thumbnail } from './datasets.js';
import type { ErrorInfo } from './errors.js';
import { isFinished, type Run, type WorkEvent } from './runs.js';
import type { Schema } from './schema.js';

/** The base of a model that starts from random weights. */
export const SCRATCH = 'scratch';

/** The recipe that runs a base's own trainer. */
export const CUSTOM_RECIPE = 'custom';

/** POST /api/trainings/plan, which answers with a `TrainingPlan`. What is left out is proposed. */
export interface PlanRequest {
  /** The path of a file or folder, or `dataset:NAME`. */
  data: string;
  dataOptions?: DataOptions;
  /** The path of a second file that supplies the validation and report rows, so that all of `data` trains. */
  validation?: string;
  /** A model's name, or `SCRATCH`. */
  base?: string;
  recipe?: string;
  input?: Record<string, unknown>;
  /** For a plan only: adds its `thumbnails`. */
  thumbnails?: boolean;
}

export interface Candidate {
  base: string;
  recipe: string;
  /** The recipe's title. */
  title: string;
  /** Absent for a custom trainer that takes the data as it is. */
  kind?: DataKind;
}

export interface SplitSizes {
  training: number;
  /** Scored while the job runs. */
  validation: number;
  /** Seen only by the report. */
  heldOut: number;
}

/** What a custom trainer does is not known ahead, so its estimate lacks most figures. */
export interface TrainingEstimate {
  rows?: SplitSizes;
  steps: number;
  /** A rough figure for the whole job; for pictures, only its steps. */
  seconds?: number;
  memoryBytes: number;
  trainableParameters?: number;
  trainableTokens?: number;
  truncatedRows?: number;
  tokenLengths?: LengthSummary;
  warnings: string[];
}

/** Data that nothing can read is an HTTP error. Any other obstacle is a `refusal`, beside all that is known. */
export interface TrainingPlan {
  /** Absent when the data is unreadable, or goes to a custom trainer as it is. */
  data?: DataReport;
  /** A few pictures of each label. */
  thumbnails?: Thumbnail[];
  /** Best first. */
  candidates: Candidate[];
  /** A name that no model has yet. */
  suggestedName: string;
  chosen?: Candidate;
  /** The chosen recipe's inputs, with the defaults for this data. */
  schema?: Schema;
  /** The given inputs with those defaults filled in. */
  input?: Record<string, unknown>;
  estimate?: TrainingEstimate;
  refusal?: ErrorInfo;
}

/** POST /api/trainings, which answers with the `Training` once it is queued, or with the plan's refusal. */
export interface TrainingRequest extends PlanRequest {
  /** The tuned model's name. Default: the plan's suggestion. */
  name?: string;
}

/** What an unfinished training is doing. */
export type TrainingPhase = 'queued' | 'running' | 'pausing' | 'paused';

/**
 * GET /api/trainings/:id; POST /api/trainings/:id/pause, /resume and /cancel. DELETE /api/trainings/:id removes
 * it with its checkpoints, but not its model. `model` and `version` are the base's (`SCRATCH` and '' for none),
 * and `metrics` holds the latest value of each `MetricName`, and `step`.
 */
export interface Training extends Run {
  /** The tuned model's name. */
  name: string;
  recipe: string;
  data: { name: string; sha256: string; kind?: DataKind };
  estimate: TrainingEstimate;
  /** Absent once the run is finished. */
  phase?: TrainingPhase;
  /** Why it is paused, when the user did not ask for that: a crash or a restart. */
  pauseReason?: string;
  /** Its worker's process, while it has one. */
  pid?: number;
  output?: TrainingOutput;
}

export interface TrainingOutput {
  /** What to run: the tuned model's name, and its version. */
  model: string;
  version: string;
  /** The step whose weights these are. It is the last one, unless an earlier one validated clearly better. */
  step: number;
  stoppedEarly: boolean;
  /** Also at GET /api/trainings/:id/report. Absent when no row was held out, or the model has no score. */
  report?: TrainingReport;
}

export const NO_REPORT = 'There is no report: no row was held out, or the model could not be scored.';

/** GET /api/trainings, newest first. */
export type TrainingSummary = Omit<Training, 'logs'>;

/** Whether nothing more happens until the user acts. */
export function isAtRest({ status, phase }: Pick<Training, 'status' | 'phase'>): boolean {
  return isFinished(status) || phase === 'paused';
}

/**
 * GET /api/trainings/:id/events. It starts with a `status` event and ends with one whose run `isAtRest`.
 * Closing the stream leaves the job running. A `metric` event with a `step` is a point of the series.
 */
export type TrainingEvent = WorkEvent | { type: 'status'; run: Training };

export type MetricName =
  | 'loss'
  | 'learning_rate'
  | 'gradient_norm'
  | 'epoch'
  | 'rows_per_second'
  | 'tokens_per_second'
  | 'seconds_left'
  | 'validation_loss'
  | 'validation_score';

/** GET /api/trainings/:id/metrics: one for each step, in order. A resume replaces the steps that it repeats. */
export interface MetricPoint {
  step: number;
  /** A custom trainer may add names of its own. */
  values: Partial<Record<MetricName, number>>;
}

/**
 * GET /api/trainings/:id/series?after=POSITION: the same points in columns, a page at a time. A step that is
 * below an earlier one comes from a resume, and replaces the points from there on.
 */
export interface SeriesPage {
  steps: number[];
  /** For each metric, a value or null at each of the steps. */
  values: Record<string, (number | null)[]>;
  /** The next request's `after`. */
  position: number;
  more: boolean;
}

/** GET /api/trainings/:id/checkpoints, oldest first. */
export interface Checkpoint {
  step: number;
  createdAt: string;
  /** Absent for a checkpoint that was taken between validations. */
  validation?: { loss: number; score?: number };
  /** Whether it validated best. */
  best: boolean;
}

/** POST /api/trainings/:id/checkpoints/:step/serve, which answers with the `ModelDetail`. */
export interface ServeCheckpointRequest {
  /** Default: `<the training's name>-step-<step>`. */
  name?: string;
}

export interface Scores {
  rows: number;
  /** From 0 to 1: exact replies, right labels, or pairs whose own partner ranks first. */
  accuracy?: number;
  /** Cross-entropy in nats, for each token or row. */
  loss?: number;
  /** Chat: the share of replies that ended by themselves. */
  stopped?: number;
  /** Chat: the F1 of a reply's words against the expected ones, from 0 to 1. */
  overlap?: number;
  /** Classifiers: `counts[expected][answered]`, both indexed by `labels`. */
  confusion?: { labels: string[]; counts: number[][] };
}

export interface SampleOutput {
  /** The row's number in the user's file. */
  row: number;
  /** The prompt or text; for an image, its file name. */
  input: string;
  /** In a training's report, a small copy of the image, as a data URL. */
  thumbnail?: string;
  expected: string;
  output: string;
  correct?: boolean;
}

/** POST /api/evaluations, which answers with an `Evaluation`, or streams `TaskEvent<Evaluation>`s. */
export interface EvaluationRequest {
  model: string;
  data: string;
  dataOptions?: DataOptions;
  /** Scores a seeded sample of this many rows. */
  limit?: number;
}

export interface Evaluation extends Scores {
  model: string;
  kind: DataKind;
  /** Rows of the file that could not be read. */
  rejected: number;
  /** Rows that the model refused, such as those past its context. They count as wrong. */
  refused: number;
  samples: SampleOutput[];
}

/** Result against base, row by row, on the score that suits the task. */
export interface Comparison {
  metric: 'accuracy' | 'overlap' | 'loss';
  /** The result's score less the base's, and its 95% interval. */
  difference: number;
  interval: [number, number];
  verdict: 'better' | 'worse' | 'unclear';
  /** The same in a sentence. */
  summary: string;
}

export interface TrainingReport {
  kind: DataKind;
  /** What `base` scores: the base model, or a named stand-in where the base cannot do the task. */
  baseline: string;
  base: Scores;
  result: Scores;
  comparison: Comparison;
  samples: (SampleOutput & { baseOutput: string })[];
}

/** POST /api/exports */
export interface ExportRequest {
  model: string;
  /** A model of one file becomes that file, if the extension is its own; any other becomes a folder. */
  path: string;
}

export interface ExportResult {
  /** What `tuneport import` takes back. */
  path: string;
  /** What the folder holds. Empty when `path` is the one file. */
  files: string[];
  bytes: number;
  /** For an adapter, the model that it applies to. */
  base?: string;
}

/** GET /api/samples: the data sets that ship with the app. Each is a complete `TrainingRequest`. */
export interface SampleData {
  title: string;
  description: string;
  request: TrainingRequest;
}
