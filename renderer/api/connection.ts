import type { ServerEvent } from '../../common/api.js';
import { toErrorInfo } from '../../common/errors.js';
import { createStore } from '../ui/store.js';
import { watchEvents } from './watch.js';
import { queryClient } from './query-client.js';
import { token } from './token.js';

export const RECONNECT_MS = 1000;
const REFRESH_GAP_MS = 150;

/** The first key of the queries that each event makes stale. */
const STALE_AFTER: Record<ServerEvent['type'], string[]> = {
  models: ['models', 'server', 'storage', 'logs'],
  runs: ['runs', 'logs'],
  trainings: ['trainings', 'runs'],
  pulls: ['pulls'],
  conversations: ['conversations'],
  datasets: ['datasets'],
  settings: ['settings', 'server'],
};

export const connected = createStore(true);

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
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

/** Anything may have changed while no events arrived, and whatever failed meanwhile gets another try. */
function catchUp(): void {
  connected.set(true);
  const topics = queryClient
    .getQueryCache()
    .findAll({ predicate: ({ state }) => state.status === 'error' })
    .map(({ queryKey }) => String(queryKey[0]));
  for (const topic of new Set([...Object.values(STALE_AFTER).flat(), ...topics])) void refresh(topic);
}

async function listen(signal: AbortSignal): Promise<void> {
  for await (const { type } of watchEvents<ServerEvent>('/api/events', signal, catchUp)) {
    // A server that was upgraded under an open window may send types that are new.
    for (const topic of STALE_AFTER[type] ?? []) void refresh(topic);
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
