import type { ServerEvent } from '../common/api.js';

const GATHER_MS = 100;

/** Tells clients what has changed. A burst of changes of one type becomes one event. */
export class Changes {
  private readonly listeners = new Set<(event: ServerEvent) => void>();
  private readonly gathering = new Set<ServerEvent['type']>();

  /** How many windows and commands are connected. */
  get audience(): number {
    return this.listeners.size;
  }

  announce(type: ServerEvent['type']): void {
    if (this.listeners.size === 0 || this.gathering.has(type)) return;
    this.gathering.add(type);
    setTimeout(() => {
      this.gathering.delete(type);
      for (const listener of this.listeners) listener({ type });
    }, GATHER_MS).unref();
  }

  subscribe(listener: (event: ServerEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}
