import type { Run } from '../../common/runs.js';
import { type LiveRun, succeeded } from './live-run.js';

/** Enough to fill a worker's batches, and little enough to leave room in its queue for others. */
const AT_ONCE = 64;

/** Runs many inputs, a few at a time. The first failure, or the signal, cancels the rest. */
export async function predictAll<Input>(
  inputs: Input[],
  start: (input: Input) => LiveRun,
  { signal, maxQueue }: { signal: AbortSignal; maxQueue: number },
): Promise<Run[]> {
  const results: Run[] = [];
  const underWay = new Set<LiveRun>();
  let next = 0;
  const cancelRest = (): void => {
    next = inputs.length;
    for (const live of underWay) live.cancel();
  };
  const lane = async (): Promise<void> => {
    while (next < inputs.length) {
      const index = next++;
      const live = start(inputs[index] as Input);
      underWay.add(live);
      results[index] = await succeeded(live);
      underWay.delete(live);
    }
  };
  signal.addEventListener('abort', cancelRest);
  try {
    await Promise.all(Array.from({ length: Math.min(inputs.length, AT_ONCE, maxQueue) }, lane));
    signal.throwIfAborted();
    return results;
  } finally {
    cancelRest();
  }
}
