import { setTimeout as sleep } from 'node:timers/promises';
import type { ServerEvent } from '../../common/api.js';
import type { ModelSummary } from '../../common/models.js';
import type { Pull } from '../../common/pulls.js';
import { readEvents } from '../../common/sse.js';
import type { TrainingSummary } from '../../common/trainings.js';
import type { Client } from '../cli/client.js';
import { type Job, jobOfPull, jobOfTraining } from './jobs.js';

const JOB_EVENTS = ['trainings', 'pulls'];
const RETRY_MS = 1000;
const RETRIES = 3;
const REFRESH_GAP_MS = 500;

export async function readJobs(client: Client): Promise<Job[]> {
  const [trainings, pulls] = await Promise.all([
    client.json<TrainingSummary[]>('GET', '/api/trainings'),
    // A joined server may be of a release that had no downloads.
    client.json<Pull[]>('GET', '/api/pulls').catch(() => []),
  ]);
  return [...trainings.map(jobOfTraining), ...pulls.map(jobOfPull)];
}

export async function countPredictions(client: Client): Promise<number> {
  const models = await client.json<ModelSummary[]>('GET', '/api/models');
  // Adapters report the worker that they share with their base.
  const workers = new Map(models.map(({ name, status }) => [status.pid ?? name, status]));
  return [...workers.values()].reduce((sum, { running = 0, queued = 0 }) => sum + running + queued, 0);
}

/** Returns when the stream ends. A burst of events costs two reads, and the last event is never missed. */
async function listen(client: Client, onJobs: (jobs: Job[]) => void): Promise<void> {
  const stream = await client.open('GET', '/api/events', undefined, 'text/event-stream');
  const state = { stale: false, reading: false, open: true };
  const refresh = async (): Promise<void> => {
    state.stale = true;
    if (state.reading) return;
    for (state.reading = true; state.stale && state.open; await sleep(REFRESH_GAP_MS)) {
      state.stale = false;
      const jobs = await readJobs(client).catch(() => undefined);
      if (jobs && state.open) onJobs(jobs);
    }
    state.reading = false;
  };
  void refresh();
  try {
    for await (const { type } of readEvents<ServerEvent>(stream)) {
      if (JOB_EVENTS.includes(type)) void refresh();
    }
  } finally {
    state.open = false;
  }
}

/** Reports the server's jobs whenever they change. Returns once the server has been out of reach for a while. */
export async function followServer(client: Client, onJobs: (jobs: Job[]) => void): Promise<void> {
  for (let failures = 0; failures < RETRIES; failures++) {
    await listen(client, (jobs) => {
      failures = 0;
      onJobs(jobs);
    }).catch(() => undefined);
    await sleep(RETRY_MS);
  }
}
