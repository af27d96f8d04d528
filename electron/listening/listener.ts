import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { type AddressInfo, Server, type Socket } from 'node:net';
import { messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import type { Certificate } from './certificate.js';

export interface Address {
  host: string;
  port: number;
}

export interface Listener {
  port: number;
  /** Frees the address at once. Resolves when the connections have ended, each after its next answer. */
  stop(): Promise<void>;
  /** Ends the connections that have no request under way. */
  closeIdle(): void;
  hangUp(): void;
}

/** Longer than the 60 s of most proxies, so that they close an idle connection before we do. */
const KEEP_ALIVE_MS = 72_000;
const HEADERS_MS = 60_000;

function explain(error: unknown, { host, port }: Address): TuneportError {
  const message =
    systemCodeOf(error) === 'EADDRINUSE'
      ? `Port ${port} is in use on ${host}. Stop what is using it, or choose another with --port.`
      : `Cannot listen on ${host} port ${port}: ${messageOf(error)}`;
  return new TuneportError('conflict', message);
}

export async function listenOn(
  address: Address,
  answer: RequestListener,
  certificate?: Certificate,
): Promise<Listener> {
  // A large upload may take any time, but its headers may not.
  const timeouts = { keepAliveTimeout: KEEP_ALIVE_MS, requestTimeout: 0, headersTimeout: HEADERS_MS };
  const server = createServer(timeouts, (request, response) => {
    if (!server.listening) response.setHeader('connection', 'close');
    answer(request, response);
  });
  const closeSessions = certificate && (await import('./tls.js')).addTls(server, certificate, answer);
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  await once(server.listen(address), 'listening').catch((error: unknown) => {
    throw explain(error, address);
  });
  server.on('error', (error) => console.error(`A connection was not accepted: ${error.message}`));
  return {
    port: (server.address() as AddressInfo).port,
    async stop() {
      // The HTTP server's own `close` cuts idle connections, on which a client may just be sending.
      await new Promise((resolve) => Server.prototype.close.call(server, resolve));
      server.close();
    },
    closeIdle() {
      server.closeIdleConnections();
      closeSessions?.();
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    },
    hangUp: () => sockets.forEach((socket) => socket.destroy()),
  };
}
