import type { FastifyInstance } from 'fastify';
import { TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import { isReady } from '../../listening/state.js';
import { FOR_ANYONE } from '../guards.js';

export function probeRoutes(scope: FastifyInstance, { port }: App): void {
  scope.get('/healthz', FOR_ANYONE, () => ({ status: 'ok' }));
  scope.get('/readyz', FOR_ANYONE, (_request, reply) =>
    isReady(port) ? { status: 'ok' } : reply.code(503).send({ status: port.open ? port.phase : 'off' }),
  );
}

/** While the server leaves, clients are told not to keep their connections; once it stops, they are refused. */
export function seeClientsOut(server: FastifyInstance, { port, stopping }: App): void {
  server.addHook('onRequest', ({ raw }, reply, done) => {
    if (port.phase !== 'leaving') return done();
    if (raw.httpVersionMajor === 1) reply.raw.setHeader('connection', 'close');
    if (!stopping.aborted) return done();
    done(new TuneportError('shutting_down', 'The server is shutting down.', { retryAfterSeconds: 1 }));
  });
}
