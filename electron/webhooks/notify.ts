import { isFinished, type RunEvent } from '../../common/runs.js';
import type { LiveRun } from '../runs/live-run.js';
import type { Webhooks } from './webhooks.js';

export const WEBHOOK_EVENTS = ['start', 'output', 'logs', 'completed'] as const;
export type WebhookEvent = (typeof WEBHOOK_EVENTS)[number];

const THROTTLE_MS = 500;
const KINDS: Partial<Record<RunEvent['type'], WebhookEvent>> = {
  status: 'start',
  output: 'output',
  log: 'logs',
};

/**
 * Sends a run's state as it changes, one request at a time and at most two a second. Resolves after the run's
 * end, once nothing is in flight, so that the final webhook can be the last to arrive.
 */
export async function notifyOfProgress(
  webhooks: Webhooks,
  live: LiveRun,
  url: string,
  events: readonly WebhookEvent[],
  body: () => string,
): Promise<void> {
  let sending: Promise<unknown> = Promise.resolve();
  let isPending = false;
  let lastAt = 0;
  const sendLatest = (): void => {
    if (isPending) return;
    isPending = true;
    const send = (): unknown => {
      [isPending, lastAt] = [false, Date.now()];
      return !(isFinished(live.run.status) && events.includes('completed')) && webhooks.send(url, body());
    };
    const due = (): Promise<unknown> =>
      Promise.race([
        live.finished,
        new Promise((resolve) => setTimeout(resolve, Math.max(0, lastAt + THROTTLE_MS - Date.now()))),
      ]);
    sending = sending.then(due).then(send);
  };
  const onEvent = (event: RunEvent): void => {
    const kind = KINDS[event.type];
    if (!kind || !events.includes(kind)) return;
    if (event.type !== 'status') sendLatest();
    else if (event.run.status === 'processing') sending = webhooks.send(url, body());
  };
  // A loaded model starts a run at once.
  onEvent({ type: 'status', run: live.run });
  live.subscribe(onEvent);
  await live.finished;
  await sending;
}
