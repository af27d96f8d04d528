import type { FastifyInstance } from 'fastify';
import type { App } from '../../app.js';
import { unixSeconds } from './usage.js';

function toModel({ name, createdAt }: { name: string; createdAt: string }): object {
  return { id: name, object: 'model', created: unixSeconds(createdAt), owned_by: 'tuneport' };
}

/** KServe V1 has the same two routes, and reads `models`, `name` and `ready`. */
export function modelRoutes(v1: FastifyInstance, { library }: App): void {
  v1.get('/models', () => {
    const models = library.list();
    return { object: 'list', data: models.map(toModel), models: models.map(({ name }) => name) };
  });
  v1.get<{ Params: { name: string } }>('/models/:name', ({ params: { name } }) => {
    const { createdAt, status } = library.detail(name);
    return { ...toModel({ name, createdAt }), name, ready: status.state !== 'failed' };
  });
}
