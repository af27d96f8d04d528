import type { WorkEvent } from '../../../common/runs.js';

/** Faster than the eye follows. */
const INTERVAL_MS = 40;
/** For when no further token comes to take the held ones along. */
const LONGEST_HOLD_MS = 100;

/**
 * Sends a fast reply's tokens in groups. Each message wakes the main process and the client, and while either has
 * a core, all of llama.cpp's threads wait. The first token goes at once, and so does each of a slow reply.
 */
export class PacedEvents {
  private readonly held: WorkEvent[] = [];
  private sentAt = -Infinity;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly send: (event: WorkEvent) => void) {}

  readonly emit = (event: WorkEvent): void => {
    this.held.push(event);
    if (event.type === 'metric') this.flush();
    else if (performance.now() - this.sentAt < INTERVAL_MS)
      this.timer ??= setTimeout(this.flush, LONGEST_HOLD_MS);
    else {
      this.sentAt = performance.now();
      // After the other events of the same token.
      queueMicrotask(this.flush);
    }
  };

  readonly flush = (): void => {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const event of this.held.splice(0)) this.send(event);
  };
}
