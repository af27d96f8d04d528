// Imported only when the port has a certificate.
import type { RequestListener, Server } from 'node:http';
import { createServer as createHttp2Server, type ServerHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { isLoopback } from './addresses.js';
import type { Certificate } from './certificate.js';

const TLS_HANDSHAKE_BYTE = 0x16;
const FIRST_BYTE_MS = 30_000;
const USE_HTTPS =
  'HTTP/1.1 400 Bad Request\r\nconnection: close\r\ncontent-type: text/plain\r\n\r\nThis port speaks TLS. Use https://.\n';

/** Calls back with the connection's first byte, which is left to be read again. */
function peek(socket: Socket, then: (byte: number | undefined) => void): void {
  const drop = (): void => void socket.destroy();
  socket.on('error', drop).setTimeout(FIRST_BYTE_MS, drop);
  socket.once('readable', () => {
    const first = socket.read() as Buffer | null;
    if (!first) return drop();
    socket.setTimeout(0).off('timeout', drop).unshift(first);
    then(first[0]);
  });
}

/**
 * Makes a server speak TLS, with HTTP/2 for the clients that offer it. Plain HTTP is still taken from loopback, so
 * that the window and the commands need not trust the certificate. Returns what winds up the HTTP/2 sessions.
 */
export function addTls(server: Server, { cert, key }: Certificate, answer: RequestListener): () => void {
  const [speakHttp1] = server.listeners('connection') as ((socket: Socket) => void)[];
  const sessions = new Set<ServerHttp2Session>();
  // Node's HTTP/2 requests and responses have the interface of HTTP/1's, but not their types.
  const http2 = createHttp2Server({ settings: { maxConcurrentStreams: 1024 }, maxSessionMemory: 256 })
    .on('request', answer as () => void)
    .on('session', (session) => {
      sessions.add(session);
      session.once('close', () => sessions.delete(session));
      session.setTimeout(server.keepAliveTimeout, () => session.close());
    });
  const tls = createTlsServer({ cert, key, ALPNProtocols: ['h2', 'http/1.1'] }, (socket) => {
    if (socket.alpnProtocol === 'h2') http2.emit('connection', socket);
    else speakHttp1?.call(server, socket);
  });
  tls.on('tlsClientError', (_error, socket) => socket.destroy());
  server.removeAllListeners('connection').on('connection', (socket: Socket) =>
    peek(socket, (byte) => {
      if (byte === TLS_HANDSHAKE_BYTE) tls.emit('connection', socket);
      else if (isLoopback(socket.remoteAddress ?? '')) speakHttp1?.call(server, socket.resume());
      else socket.end(USE_HTTPS, () => socket.destroy());
    }),
  );
  return () => sessions.forEach((session) => session.close());
}
