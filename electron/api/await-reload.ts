import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { isRecord } from '../../common/schema.js';
import type { Library } from '../library.js';

const PATIENCE_MS = 30_000;

/**
 * Holds a request that names a model which is reloading or being described again, so that a run made just after a
 * save gets the new code, and the first one after an upgrade gets the new inputs.
 */
export function awaitReloads(server: FastifyInstance, library: Library): void {
  server.addHook('preHandler', ({ params, body }, _reply, done) => {
    if (!library.mayHavePendingWork) return done();
    const reloads = [params, body]
      .filter(isRecord)
      .flatMap(({ owner, name, model }) => [
        name,
        model,
        typeof owner === 'string' && `${owner}/${String(name)}`,
      ])
      .map((name) => (typeof name === 'string' ? library.pendingWork(name) : undefined))
      .filter((work) => work !== undefined);
    if (reloads.length === 0) return done();
    void Promise.race([Promise.all(reloads), sleep(PATIENCE_MS, undefined, { ref: false })]).then(() =>
      done(),
    );
  });
}
