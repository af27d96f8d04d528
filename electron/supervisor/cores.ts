export interface CoreUser {
  setThreads(count: number): void;
}

/** A worker between two requests of one client still counts as busy, so that shares do not flap. */
const LINGER_MS = 100;

/** Equal shares that add up to `total`, the first being the larger. Nobody gets less than one. */
export function shareOut(total: number, users: number): number[] {
  return Array.from({ length: users }, (_, index) =>
    Math.max(1, Math.floor(total / users) + (index < total % users ? 1 : 0)),
  );
}

/** Shares the cores among the busy workers, since the engines collapse when they are oversubscribed. */
export class Cores {
  /** With the timer of each that has just gone idle. */
  private readonly busy = new Map<CoreUser, NodeJS.Timeout | undefined>();

  constructor(public total: number) {}

  resize(total: number): void {
    this.total = total;
    this.rebalance();
  }

  markBusy(user: CoreUser): void {
    const known = this.busy.has(user);
    clearTimeout(this.busy.get(user));
    this.busy.set(user, undefined);
    if (!known) this.rebalance();
  }

  markIdle(user: CoreUser): void {
    if (!this.busy.has(user) || this.busy.get(user)) return;
    this.busy.set(user, setTimeout(() => this.remove(user), LINGER_MS).unref());
  }

  remove(user: CoreUser): void {
    clearTimeout(this.busy.get(user));
    if (this.busy.delete(user)) this.rebalance();
  }

  private rebalance(): void {
    const shares = shareOut(this.total, this.busy.size);
    [...this.busy.keys()].forEach((user, index) => user.setThreads(shares[index] ?? 1));
  }
}
