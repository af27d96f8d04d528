import { setTimeout as sleep } from 'node:timers/promises';
import type { ServerEvent, ServerInfo } from '../../common/api.js';
import type { ModelSummary } from '../../common/models.js';
import type { Pull } from '../../common/pulls.js';
import { readEvents } from '../../common/sse.js';
import type { TrainingSummary } from '../../common/trainings.js';
import type { Client } from '../cli/client.js';
import { type Job, jobOfPull, jobOfTraining } from './jobs.js';

export interface ServerState extends Pick<ServerInfo, 'listening' | 'problem'> {
  jobs: Job[];
}

const WATCHED: ServerEvent['type'][] = ['trainings', 'pulls', 'settings'];
const RETRY_MS = 1000;
const RETRIES = 3;
const REFRESH_GAP_MS = 500;

export async function readState(client: Client): Promise<ServerState> {
  const [{ listening, problem }, trainings, pulls] = await Promise.all([
    client.json<ServerInfo>('GET', '/api/server'),
    client.json<TrainingSummary[]>('GET', '/api/trainings'),
    // A joined server may be of a release that had no downloads.
    client.json<Pull[]>('GET', '/api/pulls').catch(() => []),
  ]);
  return { listening, problem, jobs: [...trainings.map(jobOfTraining), ...pulls.map(jobOfPull)] };
}

export async function countPredictions(client: Client): Promise<number> {
  const models = await client.json<ModelSummary[]>('GET', '/api/models');
  // Adapters report the worker that they share with their base.
  const workers = new Map(models.map(({ name, status }) => [status.pid ?? name, status]));
  return [...workers.values()].reduce((sum, { running = 0, queued = 0 }) => sum + running + queued, 0);
}

/** Returns when the stream ends. A burst of events costs two reads, and the last event is never missed. */
async function listen(client: Client, onState: (state: ServerState) => void): Promise<void> {
  const stream = await client.open('GET', '/api/events', undefined, 'text/event-stream');
  const feed = { stale: false, reading: false, open: true };
  const refresh = async (): Promise<void> => {
    feed.stale = true;
    if (feed.reading) return;
    for (feed.reading = true; feed.stale && feed.open; await sleep(REFRESH_GAP_MS)) {
      feed.stale = false;
      const read = await readState(client).catch(() => undefined);
      if (read && feed.open) onState(read);
    }
    feed.reading = false;
  };
  void refresh();
  try {
    for await (const { type } of readEvents<ServerEvent>(stream)) {
      if (WATCHED.includes(type)) void refresh();
    }
  } finally {
    feed.open = false;
  }
}

/** Reports the server's state whenever it changes. Returns once the server has been out of reach for a while. */
export async function followServer(client: Client, onState: (state: ServerState) => void): Promise<void> {
  for (let failures = 0; failures < RETRIES; failures++) {
    await listen(client, (state) => {
      failures = 0;
      onState(state);
    }).catch(() => undefined);
    await sleep(RETRY_MS);
  }
}
