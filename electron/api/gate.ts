import type { IncomingHttpHeaders } from 'node:http';
import { hostname, networkInterfaces } from 'node:os';
import { TuneportError } from '../../common/errors.js';
import type { App } from '../app.js';
import type { Config } from '../config.js';
import { bracketed, isLoopback } from '../listening/addresses.js';
import { digestOf, KEY_PREFIX } from '../settings/keys.js';
import { type Rank, RANKS } from './access.js';

export interface Peer {
  remoteAddress?: string;
  /** Absent for gRPC, which has a port of its own. */
  localPort?: number;
}

const OWNERS_ONLY = "This needs the owner's token, which is in the file owner-token in the home folder.";

export function needsKey({ apiKey, requireKey, host }: Config): boolean {
  return apiKey !== undefined || requireKey || !isLoopback(host);
}

function machineNames(): string[] {
  const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  return [hostname(), ...addresses.map(({ address }) => address)].map((name) =>
    bracketed(name).toLowerCase(),
  );
}

function matches(pattern: string, name: string): boolean {
  return /^\*(\.|$)/.test(pattern) ? name.endsWith(pattern.slice(1)) : bracketed(pattern) === name;
}

/** The checks on a request's headers, which the HTTP and gRPC ports share. Secrets are compared as digests. */
export class Gate {
  private readonly fixedRanks = new Map<string, Rank>();
  private machine = new Set<string>();

  constructor(private readonly app: App) {
    if (app.config.apiKey !== undefined) this.fixedRanks.set(digestOf(app.config.apiKey), 'client');
    this.fixedRanks.set(digestOf(app.home.ownerToken()), 'owner');
  }

  checkHost(host: string): void {
    const name = host.replace(/:\d+$/, '').toLowerCase();
    if (isLoopback(name) || this.goesBy(name)) return;
    throw new TuneportError(
      'forbidden',
      `This server is not ${JSON.stringify(name)}. Add that name with --allow-host.`,
    );
  }

  /** Returns the origin when it is a listed one other than our own. */
  checkOrigin(headers: IncomingHttpHeaders, own?: () => string): string | undefined {
    const origin = headers.origin?.toLowerCase();
    if (origin === undefined || origin === own?.().toLowerCase()) return undefined;
    if (this.app.config.allowedOrigins.includes(origin)) return origin;
    throw new TuneportError(
      'forbidden',
      `Pages from ${JSON.stringify(origin)} may not call this server. Allow them with --allow-origin.`,
    );
  }

  /** Returns whether the caller is the owner. */
  checkCredentials(headers: IncomingHttpHeaders, needed: Rank, peer: Peer): boolean {
    const rank = this.rankOf(headers, peer);
    if (rank === 'owner' || needed === 'public') return rank === 'owner';
    this.checkOpen(peer);
    if (RANKS.indexOf(rank) >= RANKS.indexOf(needed)) return false;
    if (rank === 'inference' || rank === 'full') {
      const reason = needed === 'owner' ? OWNERS_ONLY : 'This key is for inference only. Use a full key.';
      throw new TuneportError('forbidden', reason);
    }
    if (needed === 'owner') throw new TuneportError('unauthorized', OWNERS_ONLY);
    if (needed === 'full') throw new TuneportError('unauthorized', `${OWNERS_ONLY} A full key also does.`);
    throw new TuneportError(
      'unauthorized',
      'This server needs its API key, as "Authorization: Bearer KEY". A revoked key no longer works.',
    );
  }

  private goesBy(name: string): boolean {
    const { config, port } = this.app;
    if (config.allowedHosts.some((pattern) => matches(pattern, name))) return true;
    if (port.open?.certificate?.names(name)) return true;
    if (isLoopback(config.host)) return false;
    // A laptop's addresses change as it moves.
    if (!this.machine.has(name)) this.machine = new Set(machineNames());
    return this.machine.has(name) || name === bracketed(config.host).toLowerCase();
  }

  private rankOf(headers: IncomingHttpHeaders, { remoteAddress = '' }: Peer): Rank {
    const secret = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? headers['x-api-key'];
    if (typeof secret === 'string') {
      const digest = digestOf(secret);
      const rank = this.fixedRanks.get(digest) ?? this.app.keys.use(digest);
      if (rank) return rank;
      // Clients send made-up keys where none is needed, but one of ours that is unknown has been revoked.
      if (secret.startsWith(KEY_PREFIX)) return 'public';
    }
    // A connection from afar may outlast the setting that let it in.
    return needsKey(this.app.config) || !isLoopback(remoteAddress) ? 'public' : 'client';
  }

  private checkOpen({ localPort }: Peer): void {
    const { open } = this.app.port;
    if (open && (localPort ?? open.port) === open.port) return;
    const message = open
      ? `This server has moved to ${open.url}.`
      : 'Serving is turned off. The owner can turn it on, on the Server screen.';
    throw new TuneportError('model_unavailable', message);
  }
}
