import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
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

export function onAnswered(
  server: FastifyInstance,
  listener: (answered: Answered, request: FastifyRequest) => void,
): void {
  server.addHook('onRequest', (request, { raw }, done) => {
    const started = performance.now();
    raw.once('close', () => {
      const status = wasCompleted(raw) ? raw.statusCode : CLIENT_LEFT;
      listener(
        {
          method: request.method,
          route: request.routeOptions.url ?? 'unknown',
          status,
          seconds: (performance.now() - started) / 1000,
        },
        request,
      );
    });
    done();
  });
}

/** Gives each answer its request's id, and logs a line for it. No line holds a request's content. */
export function traceRequests(server: FastifyInstance): void {
  server.addHook('onRequest', (request, reply, done) => {
    reply.raw.setHeader('x-request-id', request.id);
    done();
  });
  onAnswered(server, (answered, { log }) =>
    log[answered.status >= 500 && !PROBES.includes(answered.route) ? 'error' : 'info'](answered, 'request'),
  );
}
