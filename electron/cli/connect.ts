import { setTimeout as sleep } from 'node:timers/promises';
import { claimHome } from '../claim-home.js';
import { readConfig } from '../config.js';
import type { RunningServer } from '../serve.js';
import type { Home, ServerRecord } from '../store/home.js';
import { Client } from './client.js';

export interface Connection {
  client: Client;
  /** With `now`, a server of our own does not wait for the other commands that use it. */
  close(now?: boolean): Promise<void>;
}

/** Holds the event stream open, which tells another command's server that it is still needed. */
async function join(home: Home, { url }: ServerRecord): Promise<Connection | undefined> {
  const client = new Client(url, home.ownerToken());
  const presence = await client
    .open('GET', '/api/events', undefined, 'text/event-stream')
    .catch(() => undefined);
  return presence && { client, close: async () => presence.body?.cancel().catch(() => undefined) };
}

async function waitForOthers({ app }: RunningServer): Promise<void> {
  for (let waited = 0; app.changes.audience > 0 && !app.stopping.aborted; waited++) {
    if (waited === 40) console.error('Waiting for the other commands that use this home.');
    await sleep(50);
  }
}

/** Uses the server that runs on this home. When there is none, runs one for as long as the command. */
export async function connect(home: Home): Promise<Connection> {
  const claim = await claimHome(home, (server) => join(home, server));
  if ('joined' in claim) return claim.joined;
  const { startServer } = await import('../serve.js');
  const config = { ...readConfig(), logLevel: 'silent', drainSeconds: 1 };
  const server = await startServer(home, claim.lock, config, 'command');
  return {
    client: new Client(server.localUrl, home.ownerToken()),
    async close(now) {
      if (!now) await waitForOthers(server);
      await server.close();
    },
  };
}
