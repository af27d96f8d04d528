import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';

export interface Tenant {
  /** When it was last used; Infinity while it is busy. */
  lastUsed(): number;
  /** Asks it to finish what it is running, and then release its lease. */
  evict(): void;
  /** Whether it waits for another model's answer, and so cannot make room for that model. */
  isCalling?(): boolean;
  /** Whether another model waits for its answer. */
  isAwaited?(): boolean;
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

const isCalling = ({ tenant }: Claim): boolean => tenant?.isCalling?.() ?? false;

function noRoom({ name, bytes }: Claim, why: string): TuneportError {
  return new TuneportError(
    'insufficient_memory',
    `${name} needs about ${formatBytes(bytes)} of memory, and ${why}`,
  );
}

/** Hands out memory in order of arrival, evicting the least recently used models to make room. */
export class MemoryBudget {
  private readonly held = new Set<Claim>();
  private readonly leaving = new Set<Claim>();
  private readonly waiters = new Set<Waiter>();

  constructor(public bytes: number) {}

  /** Models make way for a smaller budget; jobs keep what they hold. */
  resize(bytes: number): void {
    this.bytes = bytes;
    for (const waiter of this.waiters) {
      try {
        this.requireFit(waiter.claim);
      } catch (error) {
        this.waiters.delete(waiter);
        waiter.refuse(error);
      }
    }
    this.evictFor(0);
    this.admit();
  }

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

  /** To be called too whenever a tenant starts or stops calling, or being awaited. */
  admit(): void {
    for (const waiter of this.waiters) {
      const { claim } = waiter;
      const heldByJobs = total([...this.held].filter(({ tenant }) => !tenant));
      const immovable = heldByJobs + total([...this.held].filter(isCalling));
      const share = (bytes: number): string =>
        `${formatBytes(bytes)} of the ${formatBytes(this.bytes)} budget`;
      if (this.reservedBytes + claim.bytes <= this.bytes) {
        this.waiters.delete(waiter);
        this.held.add(claim);
        waiter.grant();
      } else if (immovable + claim.bytes <= this.bytes) {
        // Those behind it wait too, or they would take the room that is being made.
        return this.evictFor(claim.bytes);
      } else if (heldByJobs + claim.bytes > this.bytes) {
        if (claim.tenant && this.waiters.delete(waiter))
          waiter.refuse(noRoom(claim, `running jobs hold ${share(heldByJobs)}. Pause them, or wait.`));
      } else if (claim.tenant?.isAwaited?.()) {
        // It would wait for the room of a predictor that waits for it.
        this.waiters.delete(waiter);
        waiter.refuse(
          noRoom(
            claim,
            `the predictors that call models, and jobs, hold ${share(immovable)}. Raise --memory-budget.`,
          ),
        );
      } else {
        // Its turn comes when the callers are done, so the models that they need may pass it.
        for (const caller of [...this.held].filter(isCalling)) this.evict(caller);
      }
    }
  }

  private evictFor(bytes: number, spared?: Claim): void {
    const candidates = [...this.held]
      .filter((claim) => claim.tenant && claim !== spared && !this.leaving.has(claim) && !isCalling(claim))
      .sort((a, b) => (a.tenant?.lastUsed() ?? 0) - (b.tenant?.lastUsed() ?? 0) || 0);
    for (const claim of candidates) {
      const soonFree = total([...this.leaving].filter((each) => !isCalling(each)));
      if (this.reservedBytes - soonFree + bytes <= this.bytes) return;
      this.evict(claim);
    }
  }

  private evict(claim: Claim): void {
    if (this.leaving.has(claim)) return;
    this.leaving.add(claim);
    claim.tenant?.evict();
  }
}
