import { messageOf } from '../common/errors.js';
import { claimHomeToServe } from './claim-home.js';
import type { Config } from './config.js';
import { type RunningServer, startServer } from './serve.js';
import { addStarters } from './starters.js';
import type { Home } from './store/home.js';

export interface Launched {
  url: string;
  /** Opens the app as its owner. The token is in the fragment, which is never sent or logged. */
  ownerUrl: string;
  /** Absent when the window is to use a server that was already running. */
  server?: RunningServer;
}

/** Makes sure that a server runs on this home, for the desktop window or a browser. */
export async function launchForWindow(home: Home, config: Config): Promise<Launched> {
  const claim = await claimHomeToServe(home);
  const at = (url: string): Launched => ({ url, ownerUrl: `${url}/#token=${home.ownerToken()}` });
  if ('joined' in claim) return at(claim.joined.url);
  const server = await startServer(home, claim.lock, config, 'window');
  if (server.app.port.problem)
    console.error(`Other tools cannot reach the server. ${server.app.port.problem}`);
  server.prepare().catch((error: unknown) => console.error(messageOf(error)));
  addStarters(server.app).catch((error: unknown) =>
    console.error(`The starter models were not added: ${messageOf(error)}`),
  );
  return { ...at(server.localUrl), server };
}
