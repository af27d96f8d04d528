import type { WorkEvent } from '../common/runs.js';

/** What a prediction or a job is given beside its input. */
export interface WorkContext {
  /** Aborted on cancel. It can change only while the event loop turns, so long loops must yield. */
  signal: AbortSignal;
  emit: (event: WorkEvent) => void;
}

/** For work that nobody follows or cancels. */
export const UNWATCHED: WorkContext = { signal: new AbortController().signal, emit: () => undefined };
