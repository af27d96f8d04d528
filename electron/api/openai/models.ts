import type { FastifyInstance } from 'fastify';
import type { App } from '../../app.js';
import { unixSeconds } from './usage.js';

function toModel({ name, createdAt }: { name: string; createdAt: string }): object {
  return { id: name, object: 'model', created: unixSeconds(createdAt), owned_by: 'tuneport' };
}

export function modelRoutes(v1: FastifyInstance, { library }: App): void {
  v1.get('/models', () => ({ object: 'list', data: library.list().map(toModel) }));
  v1.get<{ Params: { name: string } }>('/models/:name', ({ params: { name } }) =>
    toModel({ ...library.detail(name), name }),
  );
}
