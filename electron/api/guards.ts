import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import type { FastifyInstance } from 'fastify';
import { TuneportError } from '../../common/errors.js';
import type { Config } from '../config.js';

/** `client` needs the API key when one is set. */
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

/** Routes under /api are the owner's unless they say otherwise. */
export function accessOf(route: string | undefined, declared: Access | undefined): Access {
  return declared ?? (route?.startsWith('/api/') ? 'owner' : 'client');
}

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

/** The checks on a request's headers, which the HTTP and gRPC ports share. */
export class Gate {
  private readonly names: Set<string>;
  private readonly ownerDigest: Buffer;
  private readonly keyDigest: Buffer | undefined;

  constructor(
    private readonly config: Config,
    ownerToken: string,
  ) {
    this.names = ownNames(config);
    this.ownerDigest = digest(ownerToken);
    this.keyDigest = config.apiKey === undefined ? undefined : digest(config.apiKey);
  }

  checkHost({ host = '' }: IncomingHttpHeaders): void {
    const name = host.replace(/:\d+$/, '').toLowerCase();
    if (isLoopback(name) || this.names.has(name)) return;
    throw new TuneportError(
      'forbidden',
      `This server is not ${JSON.stringify(name)}. Add that name with --allow-host.`,
    );
  }

  /** Returns the origin when it is a listed one other than our own. */
  checkOrigin(headers: IncomingHttpHeaders): string | undefined {
    const origin = headers.origin?.toLowerCase();
    if (origin === undefined || origin === `http://${headers.host?.toLowerCase()}`) return undefined;
    if (this.config.allowedOrigins.includes(origin)) return origin;
    throw new TuneportError(
      'forbidden',
      `Pages from ${JSON.stringify(origin)} may not call this server. Allow them with --allow-origin.`,
    );
  }

  /** Returns whether the caller is the owner. */
  checkCredentials(headers: IncomingHttpHeaders, access: Access): boolean {
    const secret = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? headers['x-api-key'];
    const given = typeof secret === 'string' ? digest(secret) : undefined;
    const isOwner = given !== undefined && timingSafeEqual(given, this.ownerDigest);
    if (isOwner || access === 'public') return isOwner;
    if (access === 'owner') {
      throw new TuneportError(
        'unauthorized',
        "This needs the owner's token, which is in the file owner-token in the home folder.",
      );
    }
    if (this.keyDigest && !(given && timingSafeEqual(given, this.keyDigest))) {
      throw new TuneportError(
        'unauthorized',
        'This server needs its API key, as "Authorization: Bearer KEY".',
      );
    }
    return false;
  }
}

/** Checks every request's Host, Origin and credentials before its body is read. */
export function addGuards(server: FastifyInstance, gate: Gate): void {
  server.decorateRequest('isOwner', false);
  server.addHook('onRequest', async (request, reply) => {
    const { headers, routeOptions } = request;
    // On the raw response, so that event streams carry them too.
    reply.raw.setHeader('x-content-type-options', 'nosniff');
    gate.checkHost(headers);
    const origin = gate.checkOrigin(headers);
    if (origin) {
      reply.raw.setHeader('access-control-allow-origin', origin);
      reply.raw.setHeader('access-control-expose-headers', '*');
      reply.raw.setHeader('vary', 'Origin');
    }
    if (request.method === 'OPTIONS' && origin) {
      return reply
        .header('access-control-allow-methods', 'GET, POST, PUT, PATCH, DELETE')
        .header('access-control-allow-headers', headers['access-control-request-headers'] ?? '')
        .code(204)
        .send();
    }
    request.isOwner = gate.checkCredentials(headers, accessOf(routeOptions.url, routeOptions.config.access));
  });
}
