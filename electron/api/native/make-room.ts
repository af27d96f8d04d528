import type { FastifyInstance } from 'fastify';
import type { App } from '../../app.js';
import { tendReserve } from '../../store/disk-space.js';

/** The routes that free the disk must work when it is full. */
export function makeRoomForRemovals(api: FastifyInstance, { home }: App): void {
  api.addHook('onRoute', (route) => {
    if (route.method !== 'DELETE' && !route.url.endsWith('/gc')) return;
    const { handler } = route;
    route.handler = function (request, reply) {
      tendReserve(home);
      return handler.call(this, request, reply);
    };
  });
}
