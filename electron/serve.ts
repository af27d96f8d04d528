import { setMaxListeners } from 'node:events';
import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { messageOf, systemCodeOf, TuneportError } from '../common/errors.js';
import { bracketed, isLoopback } from './api/guards.js';
import type { GrpcPort } from './api/kserve/grpc.js';
import { createHttpServer } from './api/server.js';
import { type App, openApp } from './app.js';
import type { Config } from './config.js';
import type { Home, HomeLock } from './store/home.js';

export interface RunningServer {
  app: App;
  /** The address that it listens on. */
  url: string;
  /** The address to call it by from this machine. */
  localUrl: string;
  grpcAddress?: string;
  /** Stops taking requests, lets those under way finish within the drain time, and frees the home. */
  close(): Promise<void>;
}

const WILDCARDS: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };
const POLL_MS = 20;
/** Time for the errors of the runs that were cut off to reach their clients. */
const FAREWELL_MS = 500;

async function listen(http: FastifyInstance, { host, port }: Config): Promise<number> {
  await http.listen({ host, port }).catch((error: unknown) => {
    const message =
      systemCodeOf(error) === 'EADDRINUSE'
        ? `Port ${port} is in use on ${host}. Stop what is using it, or choose another with --port.`
        : `Cannot listen on ${host} port ${port}: ${messageOf(error)}`;
    throw new TuneportError('conflict', message);
  });
  return (http.server.address() as AddressInfo).port;
}

async function drain(http: FastifyInstance, grpc: GrpcPort | undefined, app: App): Promise<void> {
  // A kept-alive connection becomes idle only when its request ends, and would then hold the server open.
  const reaper = setInterval(() => http.server.closeIdleConnections(), POLL_MS);
  const drainMs = app.config.drainSeconds * 1000;
  const cutOff = setTimeout(() => void app.runs.close(), drainMs);
  const hangUp = setTimeout(() => http.server.closeAllConnections(), drainMs + FAREWELL_MS);
  await Promise.all([http.close(), grpc?.close(), app.background.drain(app.config.drainSeconds)]);
  for (const timer of [reaper, cutOff, hangUp]) clearTimeout(timer);
}

/** Starts the main process's services and port. It takes over the lock, and releases it on failure too. */
export async function startServer(
  home: Home,
  lock: HomeLock,
  config: Config,
  temporary = false,
): Promise<RunningServer> {
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  let opened: App | undefined;
  try {
    if (!isLoopback(config.host) && !config.apiKey) {
      const remedy = 'Set one with --api-key or TUNEPORT_API_KEY.';
      throw new TuneportError(
        'invalid_input',
        `Other machines can reach ${config.host}, so it needs an API key. ${remedy}`,
      );
    }
    const app = (opened = openApp(home, config, stopping.signal));
    const http = await createHttpServer(app);
    const port = await listen(http, config);
    const urlOf = (host: string): string => `http://${bracketed(host)}:${port}`;
    const localUrl = urlOf(WILDCARDS[config.host] ?? config.host);
    const grpc =
      config.grpcPort === undefined
        ? undefined
        : await (
            await import('./api/kserve/grpc.js')
          )
            .startGrpc(app, config.grpcPort, localUrl)
            .catch(async (error: unknown) => {
              await http.close();
              throw error;
            });
    home.announceServer({ url: localUrl, pid: process.pid, temporary });

    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      home.withdrawServer();
      stopping.abort();
      await drain(http, grpc, app);
      await app.close();
      lock.release();
    };
    return {
      app,
      url: urlOf(config.host),
      localUrl,
      grpcAddress: grpc?.address,
      close: () => (closing ??= close()),
    };
  } catch (error) {
    stopping.abort();
    await opened?.close();
    lock.release();
    throw error;
  }
}
