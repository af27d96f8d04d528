import type { Run } from '../../common/runs.js';
import { Stop, type StopSignal } from '../../common/stop.js';
import { type LiveRun, succeeded } from './live-run.js';

/** Enough to fill a worker's batches, and little enough to leave room in its queue for others. */
const AT_ONCE = 64;

/** Runs many inputs, a few at a time. The first failure, or the signal, cancels the rest. */
export async function predictAll<Input>(
  inputs: Input[],
  start: (input: Input, signal: StopSignal) => LiveRun,
  { signal, maxQueue }: { signal: StopSignal; maxQueue: number },
): Promise<Run[]> {
  const results: Run[] = [];
  const rest = new Stop();
  signal.throwIfAborted();
  signal.addEventListener('abort', () => rest.abort(signal.reason));
  const waiting = inputs.entries();
  const lane = async (): Promise<void> => {
    for (const [index, input] of waiting) results[index] = await succeeded(start(input, rest));
  };
  try {
    await Promise.all(Array.from({ length: Math.min(inputs.length, AT_ONCE, maxQueue) }, lane));
    return results;
  } catch (error) {
    rest.abort(error);
    throw error;
  }
}
