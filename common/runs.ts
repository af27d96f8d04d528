import { type ErrorInfo, TuneportError } from './errors.js';
import type { Reply, ReplyEvent } from './replies.js';

export type RunStatus = 'starting' | 'processing' | 'succeeded' | 'failed' | 'canceled';
export type RunKind = 'prediction' | 'training';
export type RunSource = 'window' | 'api';
export type MetricValue = number | string | boolean | (number | string | boolean)[];

export interface Progress {
  /** What is happening, in words for the user. */
  stage: string;
  done: number;
  total: number;
  secondsLeft?: number;
}

export interface Run {
  id: string;
  kind: RunKind;
  model: string;
  version: string;
  status: RunStatus;
  input: Record<string, unknown>;
  output?: unknown;
  /** A language model's reasoning, tool calls and log probabilities, when it gave any. */
  reply?: Reply;
  error?: ErrorInfo;
  logs: string[];
  /** The latest value of each metric. */
  metrics: Record<string, MetricValue>;
  progress?: Progress;
  /** Of a prediction: `window` is the owner's own, from the window or a command, and `api` any other. */
  source?: RunSource;
  /** Set in the history when its input, output and logs were left out. */
  unrecorded?: true;
  createdAt: string;
  startedAt?: string;
  completedAt?: string;
}

/** What the code doing the work reports as it goes. */
export type WorkEvent =
  | { type: 'output'; chunk: unknown }
  | { type: 'reply'; event: ReplyEvent }
  | { type: 'log'; line: string }
  /** With a `step`, the values are points of a series. */
  | { type: 'metric'; values: Record<string, MetricValue>; step?: number }
  | ({ type: 'progress' } & Progress);

/** A run's event stream. It ends with a `status` event whose run is finished. */
export type RunEvent = WorkEvent | { type: 'status'; run: Run };

/** What to throw for a run that finished without success. */
export function failureOf(run: Run): TuneportError {
  return TuneportError.from(run.error ?? { code: 'canceled', message: 'The run was canceled.' });
}

export function isFinished(status: RunStatus): boolean {
  return status !== 'starting' && status !== 'processing';
}
