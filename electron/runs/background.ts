import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { Run } from '../../common/runs.js';
import type { Config } from '../config.js';
import { toJson } from '../json.js';
import type { Database } from '../store/sqlite.js';
import { notifyOfProgress, WEBHOOK_EVENTS, type WebhookEvent } from '../webhooks/notify.js';
import type { Webhooks } from '../webhooks/webhooks.js';
import { isRecorded, storableInput } from './content.js';
import type { LiveRun } from './live-run.js';
import { newestFirst } from './paging.js';

/** A run, with the pieces of a streamed text still apart, as Cog and Replicate report it. */
export interface RunRecord {
  run: Run;
  pieces: unknown[];
}

export interface Webhook {
  url: string;
  events?: readonly WebhookEvent[];
  payload: (record: RunRecord) => object;
}

const DRAIN_POLL_MS = 20;
const KEPT = 10_000;
const LOST = {
  code: 'shutting_down',
  message: 'The server stopped before this run finished. Start it again.',
} as const;

export function recordOf(live: LiveRun): RunRecord {
  const pieces: unknown[] = [];
  live.subscribe((event) => event.type === 'output' && pieces.push(event.chunk));
  return { run: live.run, pieces };
}

/**
 * Runs that outlive their request. Each is stored when it is accepted, as it would have to read after a crash,
 * and overwritten when it ends; so there is nothing to recover, and no side effect is ever repeated.
 */
export class BackgroundRuns {
  private readonly active = new Map<string, RunRecord>();

  constructor(
    private readonly database: Database,
    private readonly webhooks: Webhooks,
    private readonly config: Config,
  ) {}

  keep(live: LiveRun, webhook?: Webhook): RunRecord {
    const record = recordOf(live);
    const { id } = live.run;
    try {
      this.store({ run: { ...live.run, status: 'failed', error: LOST }, pieces: [] }, webhook);
    } catch (error) {
      live.cancel();
      throw error;
    }
    this.active.set(id, record);
    const notified =
      webhook &&
      notifyOfProgress(this.webhooks, live, webhook.url, webhook.events ?? WEBHOOK_EVENTS, () =>
        toJson(webhook.payload(record)),
      );
    void live.finished
      .then(async () => {
        this.store(record, webhook);
        this.active.delete(id);
        await notified;
        this.webhooks.deliver(id);
      })
      .catch((error: unknown) =>
        console.error(`The result of run ${id} was not stored: ${messageOf(error)}`),
      );
    return record;
  }

  /** Resolves when no run is under way, or after `seconds`. */
  async drain(seconds: number): Promise<void> {
    const deadline = Date.now() + seconds * 1000;
    while (this.active.size > 0 && Date.now() < deadline) await sleep(DRAIN_POLL_MS);
  }

  get(id: string): RunRecord {
    const stored = (): string | undefined =>
      this.database
        .prepare<[string], string>('SELECT record FROM background_runs WHERE id = ?')
        .pluck()
        .get(id);
    const record = this.active.get(id) ?? (JSON.parse(stored() ?? 'null') as RunRecord | null);
    if (!record)
      throw new TuneportError('not_found', `There is no prediction with the id ${JSON.stringify(id)}.`);
    return record;
  }

  /** Newest first, from just before the run `before`. */
  list(limit: number, before?: string): RunRecord[] {
    return newestFirst(this.database, 'background_runs', 'id', { limit, before }).map((id) => this.get(id));
  }

  private store(record: RunRecord, webhook: Webhook | undefined): void {
    const { database } = this;
    const { run } = record;
    // The output stays either way, since the client comes back for it.
    const content = isRecorded(run, this.config)
      ? { input: storableInput(run.input) }
      : { input: {}, logs: [] };
    const stored = { ...record, run: { ...run, ...content } };
    database.transaction(() => {
      database
        .prepare(
          'INSERT INTO background_runs (id, record) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET record = excluded.record',
        )
        .run(record.run.id, toJson(stored));
      database
        .prepare(
          'DELETE FROM background_runs WHERE position <= (SELECT max(position) FROM background_runs) - ?',
        )
        .run(KEPT);
      if (webhook && (webhook.events?.includes('completed') ?? true))
        this.webhooks.promise(record.run.id, webhook.url, toJson(webhook.payload(stored)));
    })();
  }
}
