import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const SAMPLE_INTERVAL_MS = 500;

async function descendantBytes() {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=']);
  const processes = stdout
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const below = (parent) =>
    processes.reduce(
      (sum, [pid, ppid, kilobytes]) => sum + (ppid === parent ? 1024 * kilobytes + below(pid) : 0),
      0,
    );
  return below(process.pid);
}

/** Times `work`, and samples the resident memory of all the processes that this one has started, together. */
export async function measureChildren(work) {
  const finished = new AbortController();
  let peakBytes = 0;
  const sampling = (async () => {
    while (!finished.signal.aborted) {
      peakBytes = Math.max(peakBytes, await descendantBytes());
      await sleep(SAMPLE_INTERVAL_MS, undefined, { signal: finished.signal }).catch(() => undefined);
    }
  })();
  const started = performance.now();
  try {
    return { result: await work(), seconds: (performance.now() - started) / 1000, peakBytes };
  } finally {
    finished.abort();
    await sampling;
  }
}
