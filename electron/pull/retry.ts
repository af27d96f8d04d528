import { setTimeout as sleep } from 'node:timers/promises';
import { TuneportError } from '../../common/errors.js';

const FIRST_DELAY_SECONDS = 0.5;

export interface RetryPlan {
  signal?: AbortSignal;
  retries: number;
  /** A server that asks for a longer wait is not waited for. */
  maxWaitSeconds: number;
  /** How far the work has got. An attempt that gets further than any before is not counted. */
  progress?: () => number;
  onWait?: (error: TuneportError) => void;
}

/** A failure that another attempt may not meet. */
export function passing(message: string, retryAfterSeconds?: number): TuneportError {
  return new TuneportError('retryable', message, { retryAfterSeconds });
}

export async function withRetries<Result>(
  { signal, retries, maxWaitSeconds, progress = () => 0, onWait }: RetryPlan,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (let failures = 0, furthest = progress(); ;) {
    try {
      return await attempt();
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof TuneportError) || error.code !== 'retryable') throw error;
      failures = progress() > furthest ? 0 : failures + 1;
      furthest = Math.max(furthest, progress());
      const backOff = failures === 0 ? 0 : FIRST_DELAY_SECONDS * 2 ** (failures - 1);
      const seconds = error.details.retryAfterSeconds ?? backOff;
      if (failures > retries || seconds > maxWaitSeconds) throw error;
      onWait?.(error);
      await sleep(seconds * 1000, undefined, { signal });
    }
  }
}
