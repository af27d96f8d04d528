import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';

export interface Tenant {
  /** When it was last used; Infinity while it is busy. */
  lastUsed(): number;
  /** Asks it to finish what it is running, and then release its lease. */
  evict(): void;
}

export interface Claim {
  /** What needs the memory, for messages. */
  name: string;
  bytes: number;
  /** A model, which can be evicted. A job has none: it stays until it ends, and waits for other jobs. */
  tenant?: Tenant;
}

export interface Lease {
  readonly bytes: number;
  grow(bytes: number): void;
  release(): void;
}

interface Waiter {
  claim: Claim;
  grant(): void;
  refuse(error: unknown): void;
}

const total = (claims: Iterable<Claim>): number => [...claims].reduce((sum, claim) => sum + claim.bytes, 0);

/** Hands out memory in order of arrival, evicting the least recently used models to make room. */
export class MemoryBudget {
  private readonly held = new Set<Claim>();
  private readonly leaving = new Set<Claim>();
  private readonly waiters = new Set<Waiter>();

  constructor(readonly bytes: number) {}

  get reservedBytes(): number {
    return total(this.held);
  }

  /** Throws when a claim could not fit even alone. */
  requireFit({ name, bytes }: Claim): void {
    if (bytes <= this.bytes) return;
    throw new TuneportError(
      'insufficient_memory',
      `${name} needs about ${formatBytes(bytes)} of memory, and the budget is ${formatBytes(this.bytes)}. ` +
        'Use a smaller model or context, or raise --memory-budget.',
    );
  }

  async acquire(wanted: Claim, signal?: AbortSignal): Promise<Lease> {
    signal?.throwIfAborted();
    this.requireFit(wanted);
    const claim = { ...wanted };
    const waiter: Waiter = { claim, grant: () => undefined, refuse: () => undefined };
    const granted = new Promise<void>((grant, refuse) => Object.assign(waiter, { grant, refuse }));
    const giveUp = (): void => {
      if (this.waiters.delete(waiter)) waiter.refuse(signal?.reason);
      this.admit();
    };
    signal?.addEventListener('abort', giveUp);
    this.waiters.add(waiter);
    this.admit();
    await granted.finally(() => signal?.removeEventListener('abort', giveUp));
    return this.leaseOf(claim);
  }

  private leaseOf(claim: Claim): Lease {
    return {
      get bytes() {
        return claim.bytes;
      },
      grow: (bytes) => {
        claim.bytes += bytes;
        this.evictFor(0, claim);
      },
      release: () => {
        this.held.delete(claim);
        this.leaving.delete(claim);
        this.admit();
      },
    };
  }

  private admit(): void {
    for (const waiter of this.waiters) {
      const { claim } = waiter;
      const heldByJobs = total([...this.held].filter(({ tenant }) => !tenant));
      if (this.reservedBytes + claim.bytes <= this.bytes) {
        this.waiters.delete(waiter);
        this.held.add(claim);
        waiter.grant();
      } else if (heldByJobs + claim.bytes <= this.bytes) {
        // Those behind it wait too, or they would take the room that is being made.
        return this.evictFor(claim.bytes);
      } else if (claim.tenant) {
        this.waiters.delete(waiter);
        const figures = `running jobs hold ${formatBytes(heldByJobs)} of the ${formatBytes(this.bytes)} budget`;
        const message = `${claim.name} needs about ${formatBytes(claim.bytes)} of memory, and ${figures}. Pause them, or wait.`;
        waiter.refuse(new TuneportError('insufficient_memory', message));
      }
    }
  }

  private evictFor(bytes: number, spared?: Claim): void {
    const candidates = [...this.held]
      .filter((claim) => claim.tenant && claim !== spared && !this.leaving.has(claim))
      .sort((a, b) => (a.tenant?.lastUsed() ?? 0) - (b.tenant?.lastUsed() ?? 0) || 0);
    for (const claim of candidates) {
      if (this.reservedBytes - total(this.leaving) + bytes <= this.bytes) return;
      this.leaving.add(claim);
      claim.tenant?.evict();
    }
  }
}
