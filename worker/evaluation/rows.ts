import { type ErrorCode, TuneportError } from '../../common/errors.js';
import type { ScoringContext } from './outcome.js';

/** Failures that are one row's own. */
const REFUSALS: ErrorCode[] = ['invalid_input', 'invalid_file', 'context_length_exceeded', 'too_large'];

/** The model's answer, or why it would not take the row. */
export async function orRefusal<Answer>(ask: () => Promise<Answer>): Promise<Answer | TuneportError> {
  try {
    return await ask();
  } catch (error) {
    if (error instanceof TuneportError && REFUSALS.includes(error.code)) return error;
    throw error;
  }
}

/** Works through `total` items, `concurrency` at a time, and reports progress. */
export async function mapWithProgress<Result>(
  total: number,
  concurrency: number,
  { signal, emit, stage }: ScoringContext,
  work: (index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(total);
  const started = performance.now();
  let next = 0;
  let done = 0;
  const lane = async (): Promise<void> => {
    while (next < total) {
      signal.throwIfAborted();
      const index = next++;
      results[index] = await work(index).catch((error: unknown) => {
        next = total;
        throw error;
      });
      if (++done % Math.ceil(total / 200) !== 0 && done < total) continue;
      const secondsLeft = ((performance.now() - started) / 1000 / done) * (total - done);
      emit({ type: 'progress', stage, done, total, secondsLeft });
    }
  };
  emit({ type: 'progress', stage, done, total });
  // Every lane must be idle before the caller disposes of the model.
  for (const outcome of await Promise.allSettled(Array.from({ length: concurrency }, lane))) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }
  return results;
}
