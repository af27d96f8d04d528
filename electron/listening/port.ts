import { lookup } from 'node:dns/promises';
import type { RequestListener } from 'node:http';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { SettingName } from '../../common/server.js';
import type { App } from '../app.js';
import { bracketed, isLoopback } from './addresses.js';
import { type Certificate, readCertificate } from './certificate.js';
import { type Address, type Listener, listenOn } from './listener.js';

/** Whom a server is started for. A `command`'s answers only its owner, and lasts as long as the command. */
export type Purpose = 'headless' | 'window' | 'command';

const ADDRESS_SETTINGS: SettingName[] = ['serving', 'host', 'port', 'tlsCert', 'tlsKey'];
const REAP_MS = 20;
const LOOPBACK = '127.0.0.1';
const WILDCARDS: Record<string, string> = { '0.0.0.0': LOOPBACK, '::': '::1' };

/**
 * Where the server listens: at the address that the settings give to other tools, and at the owner's, on loopback.
 * They are mostly one. The owner's stays the same until the server stops, because the window was loaded from it.
 */
export class Port {
  private listeners: Listener[] = [];
  private readonly closing = new Map<Listener, Promise<unknown>>();
  private owners: Address | undefined;
  /** What port 0 turned out to be. */
  private picked = 0;

  constructor(
    private readonly app: App,
    private readonly answer: RequestListener,
  ) {}

  get localUrl(): string {
    return `http://${bracketed(this.owners?.host ?? LOOPBACK)}:${this.owners?.port}`;
  }

  async start(purpose: Purpose): Promise<void> {
    if (purpose === 'command') {
      this.owners = { host: LOOPBACK, port: await this.listen({ host: LOOPBACK, port: 0 }) };
      return;
    }
    await this.openToTools().catch((error: unknown) => {
      // The window must open even so, because it is where the address can be changed.
      if (purpose !== 'window') throw error;
      this.app.port.problem = messageOf(error);
    });
    await this.openToOwner();
    this.app.settings.enforceWith((changed) => this.follow(changed));
  }

  /** Resolves when the requests under way have ended. */
  async close(): Promise<void> {
    this.stopListening();
    // A kept-alive connection becomes idle only when its request ends, and would then hold the server open.
    const reaper = setInterval(() => this.closing.forEach((_, listener) => listener.closeIdle()), REAP_MS);
    await Promise.all(this.closing.values());
    clearInterval(reaper);
  }

  hangUp(): void {
    for (const listener of this.closing.keys()) listener.hangUp();
  }

  private async follow(changed: SettingName[]): Promise<void> {
    const { port, stopping } = this.app;
    if (stopping.aborted || !changed.some((name) => ADDRESS_SETTINGS.includes(name))) return;
    this.stopListening();
    port.open = port.problem = undefined;
    try {
      await this.openToTools();
    } catch (error) {
      port.problem = messageOf(error);
      throw error;
    } finally {
      await this.openToOwner();
    }
  }

  private stopListening(): void {
    for (const listener of this.listeners.splice(0)) {
      this.closing.set(
        listener,
        listener.stop().finally(() => this.closing.delete(listener)),
      );
    }
  }

  private async listen(address: Address, certificate?: Certificate): Promise<number> {
    const listener = await listenOn(address, this.answer, certificate);
    this.listeners.push(listener);
    return listener.port;
  }

  private async openToTools(): Promise<void> {
    const { config, keys } = this.app;
    if (!config.serving) return;
    const { host } = config;
    if (!isLoopback(host) && !config.apiKey && keys.count === 0) {
      const remedy = 'Make one with "tuneport keys create NAME", or set --api-key or TUNEPORT_API_KEY.';
      throw new TuneportError(
        'invalid_input',
        `Other machines can reach ${host}, so it needs an API key. ${remedy}`,
      );
    }
    const certificate = readCertificate(config);
    const port = await this.listen({ host, port: config.port || this.picked }, certificate);
    if (config.port === 0) this.picked = port;
    // Clients differ on which of its two addresses they take it for.
    if (host === 'localhost')
      for (const { address } of await lookup(host, { all: true }))
        await this.listen({ host: address, port }, certificate).catch(() => undefined);
    this.app.port.open = {
      url: `${certificate ? 'https' : 'http'}://${bracketed(host)}:${port}`,
      port,
      certificate,
    };
    const local = WILDCARDS[host] ?? host;
    if (isLoopback(local)) this.owners ??= { host: local, port };
  }

  private async openToOwner(): Promise<void> {
    const { open } = this.app.port;
    if (this.owners) {
      const certificate = this.owners.port === open?.port ? open.certificate : undefined;
      // This fails when the other listener has the address, and then that one answers the owner too.
      await this.listen(this.owners, certificate).catch(() => undefined);
      return;
    }
    const wanted = { host: LOOPBACK, port: open?.port ?? this.app.config.port };
    const port = await this.listen(wanted).catch(() => this.listen({ host: LOOPBACK, port: 0 }));
    this.owners = { host: LOOPBACK, port };
    if (this.app.config.port === 0) this.picked ||= port;
  }
}
