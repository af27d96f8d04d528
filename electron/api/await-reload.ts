import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { isRecord } from '../../common/schema.js';
import type { Library } from '../library.js';

const PATIENCE_MS = 30_000;

/** Holds a request that names a reloading model, so that a run made just after a save gets the new code. */
export function awaitReloads(server: FastifyInstance, library: Library): void {
  server.addHook('preHandler', ({ params, body }, _reply, done) => {
    if (!library.linked.isReloading) return done();
    const reloads = [params, body]
      .filter(isRecord)
      .flatMap(({ name, model }) => [name, model])
      .filter((name): name is string => typeof name === 'string' && library.has(name))
      .map(async (name) => library.linked.folderOf(library.resolve(name).version)?.reloading);
    void Promise.race([Promise.all(reloads), sleep(PATIENCE_MS, undefined, { ref: false })]).then(() =>
      done(),
    );
  });
}
