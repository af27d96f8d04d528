// The messages between the main process and its workers. Each write to the channel is a list of them.
import type { ErrorInfo } from './errors.js';
import type { DeviceReport, ModelSpec, Variant } from './models.js';
import type { WorkEvent } from './runs.js';

/** How long a predictor has to dispose of itself, before its worker is killed. */
export const DISPOSE_SECONDS = 5;

export interface WorkerReady extends DeviceReport {
  /** How many predictions the worker takes at once. */
  concurrency: number;
  /** The predictor's own limit on one prediction. */
  timeoutSeconds?: number;
}

/** A predictor's request to run another model of the store. */
export interface ModelCall {
  model: string;
  input: Record<string, unknown>;
  /** The calling run's folder, where the files of the answer go. */
  folder: string;
}

/** Makes a call. Pieces of a streamed answer go to `onPiece` as they come. */
export type CallModel = (
  call: ModelCall,
  options: { signal: AbortSignal; onPiece?: (piece: unknown) => void },
) => Promise<unknown>;

/** A request gets any number of `event` messages, then one `done` or `failed`, all with its id. */
export type WorkerRequest =
  | { type: 'setup'; spec: ModelSpec }
  | { type: 'predict'; input: Record<string, unknown>; variant?: Variant; folder?: string; explain?: boolean }
  | { type: 'check-health' }
  | { type: 'dispose' }
  | { type: 'job'; name: string; args: unknown };

/** A call gets any number of pieces, then its output or its error. */
export type CallReply = { piece: unknown } | { output: unknown } | { error: ErrorInfo };

export type ToWorker =
  | (WorkerRequest & { id: number })
  | { type: 'cancel'; id: number }
  | { type: 'threads'; count: number }
  | { type: 'reply'; callId: number; reply: CallReply };

export type FromWorker =
  /** An idle worker has taken up a request. Without this, it died before it saw one. */
  | { type: 'awake' }
  | { type: 'event'; id: number; event: WorkEvent }
  /** Made on behalf of the request `id`, and canceled when that ends. */
  | { type: 'call'; id: number; callId: number; call: ModelCall }
  | { type: 'cancel-call'; id: number; callId: number }
  | { type: 'done'; id: number; result: unknown }
  | { type: 'failed'; id: number; error: ErrorInfo };
