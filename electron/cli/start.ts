import { TuneportError } from '../../common/errors.js';
import { claimHomeToServe } from '../claim-home.js';
import { readConfig, variableOf } from '../config.js';
import { launchForWindow } from '../launch.js';
import { type RunningServer, startServer } from '../serve.js';
import { addStarters } from '../starters.js';
import { Home } from '../store/home.js';
import type { GlobalOptions } from './command.js';
import { runDesktop } from './desktop.js';

export interface StartOptions extends GlobalOptions {
  serve?: boolean;
  browser?: boolean;
  starters?: boolean;
}

type Flags = Record<string, string | undefined>;

/** The first signal drains, and a second one ends the process at once. */
function stopOnSignals(server: RunningServer): void {
  const stop = (): void => {
    if (server.app.port.phase === 'leaving') process.exit(1);
    void server.close().then(() => process.exit(0));
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
}

function announce({ url, grpcAddress: grpc }: RunningServer, json: boolean | undefined): void {
  const lines = `Listening on ${url}${grpc ? `\ngRPC on ${grpc}` : ''}`;
  console.log(json ? JSON.stringify({ url, grpc, pid: process.pid }) : lines);
}

async function serveHeadless(home: Home, flags: Flags, options: StartOptions): Promise<void> {
  const config = readConfig(flags);
  const claim = await claimHomeToServe(home);
  if ('joined' in claim) {
    const { url, pid } = claim.joined;
    throw new TuneportError(
      'conflict',
      `Tuneport already serves ${home.folder} at ${url} (process ${pid}). Use that, or another --home.`,
    );
  }
  const server = await startServer(home, claim.lock, config);
  stopOnSignals(server);
  try {
    if (options.starters) await addStarters(server.app);
    await server.prepare();
  } catch (error) {
    if (server.app.port.phase === 'leaving') return;
    await server.close();
    throw error;
  }
  announce(server, options.json);
}

async function openWindow(home: Home, flags: Flags, options: StartOptions): Promise<void> {
  const config = readConfig(flags);
  if (!options.browser) {
    const given = Object.entries(flags).flatMap(([name, value]) =>
      value === undefined ? [] : [[variableOf(name), value] as const],
    );
    const reason = await runDesktop({ ...Object.fromEntries(given), TUNEPORT_HOME: home.folder });
    if (reason === undefined) return;
    console.error(`The desktop window cannot open: ${reason}. The same app is served to your browser.`);
  }
  const { url, ownerUrl, server } = await launchForWindow(home, config);
  if (server) stopOnSignals(server);
  if (server) announce(server, options.json);
  else if (options.json) console.log(JSON.stringify({ url }));
  console.error(`Open ${ownerUrl}`);
}

/** What `tuneport` does without a command. */
export function start(flags: Flags, options: StartOptions): Promise<void> {
  return (options.serve ? serveHeadless : openWindow)(new Home(options.home), flags, options);
}
