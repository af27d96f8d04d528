// The messages between the main process and its workers.
import type { ErrorInfo } from './errors.js';
import type { DeviceReport, ModelSpec, Variant } from './models.js';
import type { WorkEvent } from './runs.js';

export interface WorkerReady extends DeviceReport {
  /** How many predictions the worker takes at once. */
  concurrency: number;
}

/** A request gets any number of `event` messages, then one `done` or `failed`, all with its id. */
export type WorkerRequest =
  | { type: 'setup'; spec: ModelSpec }
  | { type: 'predict'; input: Record<string, unknown>; variant?: Variant; folder?: string }
  | { type: 'job'; name: string; args: unknown };

export type ToWorker =
  (WorkerRequest & { id: number }) | { type: 'cancel'; id: number } | { type: 'threads'; count: number };

export type FromWorker =
  /** An idle worker has taken up a request. Without this, it died before it saw one. */
  | { type: 'awake' }
  | { type: 'event'; id: number; event: WorkEvent }
  | { type: 'done'; id: number; result: unknown }
  | { type: 'failed'; id: number; error: ErrorInfo };
