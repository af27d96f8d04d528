import type { ServerEvent } from '../../common/api.js';
import { toErrorInfo } from '../../common/errors.js';
import { readEvents } from '../../common/sse.js';
import { createStore } from '../ui/store.js';
import { openStream } from './http.js';
import { queryClient } from './query-client.js';
import { token } from './token.js';

const RECONNECT_MS = 1000;
const REFRESH_GAP_MS = 150;

/** The first key of the queries that each event makes stale. */
const STALE_AFTER: Record<ServerEvent['type'], string[]> = {
  models: ['models', 'server'],
  runs: ['runs'],
  trainings: ['trainings'],
  settings: ['settings', 'keys', 'server'],
};

export const connected = createStore(true);

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const stale = new Set<string>();
const refreshing = new Set<string>();

/** Refetches one topic at a time, so that a burst of events costs two fetches and the last is never lost. */
export async function refresh(topic: string): Promise<void> {
  stale.add(topic);
  if (refreshing.has(topic)) return;
  refreshing.add(topic);
  while (stale.delete(topic)) {
    // Invalidating alone would adopt a first fetch that began before the event.
    await queryClient.cancelQueries({ queryKey: [topic] });
    await queryClient.invalidateQueries({ queryKey: [topic] });
    await sleep(REFRESH_GAP_MS);
  }
  refreshing.delete(topic);
}

async function listen(signal: AbortSignal): Promise<void> {
  const response = await openStream('/api/events', { signal });
  connected.set(true);
  for (const topic of Object.values(STALE_AFTER).flat()) void refresh(topic);
  for await (const { type } of readEvents<ServerEvent>(response)) {
    for (const topic of STALE_AFTER[type]) void refresh(topic);
  }
}

/** Keeps the queries fresh for the life of the page, and reconnects whenever the stream ends. */
export async function followServer(): Promise<never> {
  for (;;) {
    const attempt = new AbortController();
    const unsubscribe = token.subscribe(() => attempt.abort());
    const failure = await listen(attempt.signal).catch(toErrorInfo);
    unsubscribe();
    if (attempt.signal.aborted) continue;
    // A server that asks for a key is still there.
    connected.set(failure?.code === 'unauthorized');
    await sleep(RECONNECT_MS);
  }
}
