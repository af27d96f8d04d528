import type { FastifyInstance, preHandlerHookHandler } from 'fastify';
import type { App } from '../../app.js';
import { tendReserve } from '../../store/disk-space.js';

/** The routes that free the disk must work when it is full. */
export function makeRoomForRemovals(api: FastifyInstance, { home }: App): void {
  api.addHook('onRoute', (route) => {
    if (route.method !== 'DELETE' && !route.url.endsWith('/gc')) return;
    const makeRoom: preHandlerHookHandler = (_request, _reply, done) => {
      tendReserve(home);
      done();
    };
    route.preHandler = [route.preHandler ?? [], makeRoom].flat();
  });
}
