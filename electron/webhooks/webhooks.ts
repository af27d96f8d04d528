import { createHmac, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { invalidField, messageOf } from '../../common/errors.js';
import { type OutboundPolicy, requirePermitted, sendOutbound } from '../files/outbound.js';
import type { Database } from '../store/sqlite.js';

const MAX_ATTEMPTS = 13;
const FIRST_RETRY_MS = 250;
const ANSWER_MS = 15_000;

interface Delivery {
  id: string;
  url: string;
  body: string;
  attempts: number;
}

/** Sends signed webhooks, as the Standard Webhooks convention has them. Final ones are stored until they arrive. */
export class Webhooks {
  private readonly closing = new AbortController();

  constructor(
    private readonly database: Database,
    private readonly policy: OutboundPolicy,
    /** `whsec_`, then the key in base64. */
    readonly secret: string,
  ) {
    for (const delivery of database.prepare<[], Delivery>('SELECT * FROM webhook_deliveries').all())
      this.retry(delivery);
  }

  /** Refuses at once an address that could never be sent to. */
  async check(url: string): Promise<void> {
    try {
      await requirePermitted(new URL(url), this.policy);
    } catch (error) {
      throw invalidField('webhook', messageOf(error));
    }
  }

  /** One attempt. Resolves with whether another would be pointless. */
  async send(url: string, body: string, id = `msg_${randomUUID()}`): Promise<boolean> {
    const timestamp = Math.floor(Date.now() / 1000);
    const key = Buffer.from(this.secret.slice('whsec_'.length), 'base64');
    const headers = {
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
    };
    try {
      const response = await sendOutbound(
        new URL(url),
        this.policy,
        { method: 'POST', headers, signal: AbortSignal.timeout(ANSWER_MS) },
        body,
      );
      response.destroy();
      return response.statusCode !== 429 && (response.statusCode ?? 500) < 500;
    } catch {
      return false;
    }
  }

  /** Stores a final webhook, or replaces its body. Whatever is stored at the next start is sent then. */
  promise(id: string, url: string, body: string): void {
    this.database
      .prepare('INSERT OR REPLACE INTO webhook_deliveries (id, url, body) VALUES (?, ?, ?)')
      .run(id, url, body);
  }

  /** Sends what was promised, until it arrives. */
  deliver(id: string): void {
    const delivery =
      this.database.open &&
      this.database.prepare<[string], Delivery>('SELECT * FROM webhook_deliveries WHERE id = ?').get(id);
    if (delivery) this.retry(delivery);
  }

  close(): void {
    this.closing.abort();
  }

  private retry(delivery: Delivery): void {
    this.keepTrying(delivery).catch((error: unknown) => {
      if (!this.closing.signal.aborted)
        console.error(`A webhook waits for the next start: ${messageOf(error)}`);
    });
  }

  private async keepTrying({ id, url, body, attempts }: Delivery): Promise<void> {
    for (let made = attempts + 1; !(await this.send(url, body, `msg_${id}`)) && made < MAX_ATTEMPTS; made++) {
      this.database.prepare('UPDATE webhook_deliveries SET attempts = ? WHERE id = ?').run(made, id);
      await sleep(FIRST_RETRY_MS * 2 ** (made - 1), undefined, { ref: false });
      this.closing.signal.throwIfAborted();
    }
    this.database.prepare('DELETE FROM webhook_deliveries WHERE id = ?').run(id);
  }
}
