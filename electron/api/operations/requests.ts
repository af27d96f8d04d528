import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { wasCompleted } from '../raw-response.js';

export interface Answered {
  method: string;
  /** The pattern rather than the path, which may hold an address that must stay unknown. */
  route: string;
  status: number;
  seconds: number;
}

/** The status that proxies log for a client that left before its answer was complete. */
const CLIENT_LEFT = 499;

/** Their 503 is an answer, not a failure. */
const PROBES = ['/readyz', '/v2/health/ready'];

export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** Gives each answer its request's id, then logs and counts it. No line holds a request's content. */
export function traceRequests(server: FastifyInstance, count: (answered: Answered) => void): void {
  // A logger of its own would cost every request, and few have a line written.
  server.setChildLoggerFactory((logger) => logger);
  server.addHook('onRequest', (request, { raw }, done) => {
    const started = performance.now();
    raw.setHeader('x-request-id', request.id);
    raw.on('close', () => {
      const { id: reqId, method } = request;
      const route = request.routeOptions.url ?? 'unknown';
      const status = wasCompleted(raw) ? raw.statusCode : CLIENT_LEFT;
      const answered = { reqId, method, route, status, seconds: (performance.now() - started) / 1000 };
      server.log[status >= 500 && !PROBES.includes(route) ? 'error' : 'info'](answered, 'request');
      count(answered);
    });
    done();
  });
}
