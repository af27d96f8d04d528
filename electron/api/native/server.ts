import type { FastifyInstance } from 'fastify';
import type { ServerInfo } from '../../../common/api.js';
import type { App } from '../../app.js';
import { VERSION } from '../../package-info.js';
import { FOR_CLIENTS } from '../guards.js';
import { EventStream } from '../streams.js';

export function serverRoutes(api: FastifyInstance, { config, supervisor, changes, stopping }: App): void {
  api.get('/server', FOR_CLIENTS, (request): ServerInfo => ({
    version: VERSION,
    url: `http://${request.host}`,
    owner: request.isOwner,
    keyRequired: config.apiKey !== undefined,
    threads: config.threads,
    memory: { budgetBytes: supervisor.memory.bytes, reservedBytes: supervisor.memory.reservedBytes },
  }));

  api.get('/events', FOR_CLIENTS, (_request, reply) => {
    const stream = new EventStream(reply);
    stream.keepOpen(
      stopping,
      changes.subscribe((event) => stream.send(event)),
    );
  });
}
