import { createHash, timingSafeEqual } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { TuneportError } from '../../common/errors.js';
import type { Config } from '../config.js';

/** `client` needs the API key when one is set. Routes under /api are `owner` unless they say otherwise. */
export type Access = 'public' | 'client' | 'owner';

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
  }
  interface FastifyRequest {
    isOwner: boolean;
  }
}

/** The options of a route that any client of the port may call. */
export const FOR_CLIENTS = { config: { access: 'client' } } as const;
export const FOR_ANYONE = { config: { access: 'public' } } as const;

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** A host as it is written in a URL. */
export function bracketed(host: string): string {
  return isIPv6(host) ? `[${host}]` : host;
}

function ownNames(config: Config): Set<string> {
  const addresses = (): string[] =>
    Object.values(networkInterfaces())
      .flatMap((list) => list ?? [])
      .map(({ address }) => address);
  const names = isLoopback(config.host) ? [] : [config.host, hostname(), ...addresses()];
  return new Set([...names, ...config.allowedHosts].map((name) => bracketed(name).toLowerCase()));
}

const digest = (secret: string): Buffer => createHash('sha256').update(secret).digest();

function checkOrigin(request: FastifyRequest, reply: FastifyReply, allowed: string[]): void {
  const origin = request.headers.origin?.toLowerCase();
  if (origin === undefined || origin === `http://${request.headers.host?.toLowerCase()}`) return;
  if (!allowed.includes(origin)) {
    throw new TuneportError(
      'forbidden',
      `Pages from ${JSON.stringify(origin)} may not call this server. Allow them with --allow-origin.`,
    );
  }
  // On the raw response, so that event streams carry them too.
  reply.raw.setHeader('access-control-allow-origin', origin);
  reply.raw.setHeader('access-control-expose-headers', '*');
  reply.raw.setHeader('vary', 'Origin');
}

/** Checks every request's Host, Origin and credentials before its body is read. */
export function addGuards(server: FastifyInstance, config: Config, ownerToken: string): void {
  const names = ownNames(config);
  const ownerDigest = digest(ownerToken);
  const keyDigest = config.apiKey === undefined ? undefined : digest(config.apiKey);

  function checkHost({ headers }: FastifyRequest): void {
    const name = (headers.host ?? '').replace(/:\d+$/, '').toLowerCase();
    if (isLoopback(name) || names.has(name)) return;
    throw new TuneportError(
      'forbidden',
      `This server is not ${JSON.stringify(name)}. Add that name with --allow-host.`,
    );
  }

  function checkCredentials(request: FastifyRequest): void {
    const { url, config: route } = request.routeOptions;
    const access = route.access ?? (url?.startsWith('/api/') ? 'owner' : 'client');
    const secret =
      /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? request.headers['x-api-key'];
    const given = typeof secret === 'string' ? digest(secret) : undefined;
    request.isOwner = given !== undefined && timingSafeEqual(given, ownerDigest);
    if (request.isOwner || access === 'public') return;
    if (access === 'owner') {
      throw new TuneportError(
        'unauthorized',
        "This needs the owner's token, which is in the file owner-token in the home folder.",
      );
    }
    if (keyDigest && !(given && timingSafeEqual(given, keyDigest))) {
      throw new TuneportError(
        'unauthorized',
        'This server needs its API key, as "Authorization: Bearer KEY".',
      );
    }
  }

  server.decorateRequest('isOwner', false);
  server.addHook('onRequest', async (request, reply) => {
    reply.raw.setHeader('x-content-type-options', 'nosniff');
    checkHost(request);
    checkOrigin(request, reply, config.allowedOrigins);
    if (request.method !== 'OPTIONS' || !request.headers.origin) return checkCredentials(request);
    return reply
      .header('access-control-allow-methods', 'GET, POST, PUT, PATCH, DELETE')
      .header('access-control-allow-headers', request.headers['access-control-request-headers'] ?? '')
      .code(204)
      .send();
  });
}
