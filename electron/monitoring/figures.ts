import type { Figures } from '../../common/server.js';
import type { App } from '../app.js';

async function residentBytesOf(pid: number | undefined): Promise<number | undefined> {
  if (pid === undefined) return undefined;
  const { default: pidusage } = await import('pidusage');
  // A worker may end while it is measured.
  return (await pidusage(pid, { maxage: 2000 }).catch(() => undefined))?.memory;
}

/** With the samples after the second `since`. */
export async function measureFigures({ supervisor, throughput }: App, since = 0): Promise<Figures> {
  const workers = await Promise.all(
    supervisor
      .describeWorkers()
      .map(async (worker) => ({ ...worker, residentBytes: await residentBytesOf(worker.pid) })),
  );
  const mainBytes = process.memoryUsage.rss();
  throughput.noteMemory(workers.reduce((bytes, { residentBytes = 0 }) => bytes + residentBytes, mainBytes));
  const { bytes: budgetBytes, reservedBytes } = supervisor.memory;
  return {
    startedAt: throughput.startedAt,
    totals: throughput.totals,
    samples: throughput.samplesAfter(since),
    workers,
    memory: { budgetBytes, reservedBytes, mainBytes },
  };
}
