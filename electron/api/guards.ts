import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Access, type Rank, rankFor } from './access.js';
import type { Gate } from './gate.js';
import { originOf } from './origin.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
    /** Worked out from `access` and the route, unless the route gives it. */
    rank?: Rank;
  }
  interface FastifyRequest {
    isOwner: boolean;
  }
}

/** The options of a route that any client of the port may call. */
export const FOR_CLIENTS = { config: { access: 'client' } } as const;
export const FOR_ANYONE = { config: { access: 'public' } } as const;

function answerPreflight({ headers }: FastifyRequest, reply: FastifyReply): void {
  void reply
    .header('access-control-allow-methods', 'GET, POST, PUT, PATCH, DELETE')
    .header('access-control-allow-headers', headers['access-control-request-headers'] ?? '')
    .code(204)
    .send();
}

/** Checks every request's Host, Origin and credentials before its body is read. */
export function addGuards(server: FastifyInstance, gate: Gate): void {
  server.decorateRequest('isOwner', false);
  server.addHook('onRoute', (route) => {
    const rank = rankFor(String(route.method), route.url, route.config?.access);
    route.config = { rank, ...route.config };
  });
  server.addHook('onRequest', (request, reply, done) => {
    const { headers } = request;
    // On the raw response, so that event streams carry them too.
    reply.raw.setHeader('x-content-type-options', 'nosniff');
    gate.checkHost(request.host);
    const origin = gate.checkOrigin(headers, () => originOf(request));
    if (origin) {
      reply.raw.setHeader('access-control-allow-origin', origin);
      reply.raw.setHeader('access-control-expose-headers', '*');
      reply.raw.setHeader('vary', 'Origin');
      if (request.method === 'OPTIONS') return answerPreflight(request, reply);
    }
    const needed = request.routeOptions.config.rank ?? 'inference';
    request.isOwner = gate.checkCredentials(headers, needed, request.socket);
    done();
  });
}
