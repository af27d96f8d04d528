import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { GrpcPort } from './api/kserve/grpc.js';
import { type App, openApp } from './app.js';
import type { Config } from './config.js';
import { Port, type Purpose } from './listening/port.js';
import { beginPreloading, preloadModels } from './preload-models.js';
import type { Home, HomeLock } from './store/home.js';

export interface RunningServer {
  app: App;
  /** The address that it began to listen on. */
  url: string;
  /** The address for its owner: plain HTTP on loopback, the same for as long as it runs. */
  localUrl: string;
  grpcAddress?: string;
  /** Reads the models folder and loads the preloads. /readyz fails until that is done. */
  prepare(): Promise<void>;
  /** Stops taking requests, lets those under way finish within the drain time, and frees the home. */
  close(): Promise<void>;
}

/** Time for the errors of the runs that were cut off to reach their clients. */
const FAREWELL_MS = 500;

async function drain(port: Port, grpc: GrpcPort | undefined, app: App): Promise<void> {
  const drainMs = app.config.drainSeconds * 1000;
  const cutOff = setTimeout(() => void app.runs.close(), drainMs);
  const hangUp = setTimeout(() => port.hangUp(), drainMs + FAREWELL_MS);
  await Promise.all([port.close(), grpc?.close(), app.background.drain(app.config.drainSeconds)]);
  for (const timer of [cutOff, hangUp]) clearTimeout(timer);
}

async function openGrpc(app: App, origin: string): Promise<GrpcPort | undefined> {
  const { grpcPort } = app.config;
  if (grpcPort === undefined || !app.port.open) return undefined;
  return (await import('./api/kserve/grpc.js')).startGrpc(app, grpcPort, origin);
}

async function prepare(app: App): Promise<void> {
  app.folders.start();
  await app.folders.scanned;
  await preloadModels(app);
  if (app.port.phase === 'preparing') app.port.phase = 'ready';
}

/** Starts the main process's services and port. It takes over the lock, and releases it on failure too. */
export async function startServer(
  home: Home,
  lock: HomeLock,
  config: Config,
  purpose: Purpose = 'headless',
): Promise<RunningServer> {
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const opened: { app?: App; port?: Port } = {};
  try {
    const app = (opened.app = openApp(home, config, stopping.signal));
    // The window's switch does not outrank a request to serve.
    if (purpose === 'headless' && !config.fixedBy.serving) config.serving = true;
    // The worker loads its model while this process loads the routes.
    beginPreloading(app);
    const http = await (await import('./api/server.js')).createHttpServer(app);
    await http.ready();
    const port = (opened.port = new Port(app, (request, response) => http.routing(request, response)));
    await port.start(purpose);
    const grpc = await openGrpc(app, port.localUrl);
    home.announceServer({ url: port.localUrl, pid: process.pid, temporary: purpose === 'command' });

    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      app.port.phase = 'leaving';
      if (app.port.open && config.drainDelaySeconds > 0) await sleep(config.drainDelaySeconds * 1000);
      home.withdrawServer();
      stopping.abort();
      await drain(port, grpc, app);
      await http.close();
      await app.close();
      lock.release();
    };
    return {
      app,
      url: app.port.open?.url ?? port.localUrl,
      localUrl: port.localUrl,
      grpcAddress: grpc?.address,
      prepare: () => prepare(app),
      close: () => (closing ??= close()),
    };
  } catch (error) {
    stopping.abort();
    await opened.port?.close();
    await opened.app?.close();
    lock.release();
    throw error;
  }
}
