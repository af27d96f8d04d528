import { TuneportError } from '../../common/errors.js';

const FIRST_DELAY_MS = 100;
const CRASHES_TO_PARK = 4;
const FORGET_AFTER_MS = 5 * 60_000;

/** A model's crashes since it last answered, which decide when it may start again, if at all. */
export class CrashRecord {
  /** Set when the model is in a crash loop. */
  parked: TuneportError | undefined;
  /** Never cleared. */
  total = 0;
  private count = 0;
  private lastAt = 0;

  add(name: string, cause: TuneportError, now = Date.now()): void {
    this.count = now - this.lastAt > FORGET_AFTER_MS ? 1 : this.count + 1;
    this.lastAt = now;
    this.total++;
    if (this.count < CRASHES_TO_PARK) return;
    const message = `${name} is parked, because it crashed ${this.count} times in a row. Load it again from the window, or change its settings. ${cause.message}`;
    this.parked = new TuneportError('model_unavailable', message, cause.details);
  }

  /** How long to wait before the next start. It triples with each crash. */
  delayMs(now = Date.now()): number {
    return this.count === 0 ? 0 : Math.max(0, this.lastAt + FIRST_DELAY_MS * 3 ** (this.count - 1) - now);
  }

  clear(): void {
    this.count = 0;
    this.parked = undefined;
  }
}
