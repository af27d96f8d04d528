import type { Progress } from './runs.js';

const INTERVAL_MS = 100;

/** Turns the counts of bytes read into progress, a few times a second. */
export function byteCounter(
  stage: string,
  total: number,
  onProgress?: (progress: Progress) => void,
): (count: number) => void {
  const started = performance.now();
  let reported = 0;
  let done = 0;
  return (count) => {
    done += count;
    const now = performance.now();
    if (done < total && now - reported < INTERVAL_MS) return;
    reported = now;
    onProgress?.({ stage, done, total, secondsLeft: (((now - started) / 1000) * (total - done)) / done });
  };
}
