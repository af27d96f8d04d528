import { FatalError } from '../../common/sdk/errors.js';
import type { Batching, RunContext } from '../../common/sdk/predictor.js';
import { printingTo } from './console-capture.js';
import type { RunScope } from './run-scope.js';

const DEFAULT_BATCH_SIZE = 8;
const DEFAULT_WAIT_MS = 10;

export type RunBatch = (values: unknown[], batch: { runs: RunContext[]; signal: AbortSignal }) => unknown;

interface Item extends RunScope {
  value: unknown;
  arrived: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const isWanted = ({ context }: Item): boolean => !context.signal.aborted;

export function batchSizeOf({ maxBatchSize = DEFAULT_BATCH_SIZE }: Batching): number {
  return maxBatchSize;
}

/** Gathers runs until a batch is full or its first has waited long enough, and runs one batch at a time. */
export class DynamicBatcher {
  private waiting: Item[] = [];
  private running: { items: Item[]; controller: AbortController } | undefined;
  private busy = false;
  private timer: NodeJS.Timeout | undefined;

  /** Each run records the size of its batch under `sizeMetric`. */
  constructor(
    private readonly options: Batching,
    private readonly sizeMetric: string,
    private readonly runBatch: RunBatch,
  ) {}

  add(value: unknown, scope: RunScope): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const item = { ...scope, value, arrived: performance.now(), resolve, reject };
      scope.context.signal.addEventListener('abort', () => this.withdraw(item));
      this.waiting.push(item);
      this.advance();
    });
  }

  /** The last run of a batch waits for it to stop, so that a batch that hangs gets its worker killed. */
  private withdraw(item: Item): void {
    const reason: unknown = item.context.signal.reason;
    this.waiting = this.waiting.filter((other) => other !== item);
    const { running } = this;
    if (running?.items.includes(item) && !running.items.some(isWanted)) running.controller.abort(reason);
    else item.reject(reason);
  }

  private advance(): void {
    clearTimeout(this.timer);
    const [first] = this.waiting;
    if (this.busy || !first) return;
    const size = batchSizeOf(this.options);
    const waitMs = first.arrived + (this.options.maxWaitMs ?? DEFAULT_WAIT_MS) - performance.now();
    if (this.waiting.length < size && waitMs > 0) {
      this.timer = setTimeout(() => this.advance(), waitMs);
      return;
    }
    this.busy = true;
    void this.settle(this.waiting.splice(0, size)).then(() => {
      this.busy = false;
      // Lets the messages that arrived meanwhile join the next batch.
      setImmediate(() => this.advance());
    });
  }

  private async settle(items: Item[]): Promise<void> {
    try {
      const results = await this.attempt(items);
      for (const [index, item] of items.entries()) {
        const result = results[index];
        if (result instanceof Error) item.reject(result);
        else item.resolve(result);
      }
    } catch (error) {
      const triesAlone = (item: Item): boolean =>
        items.length > 1 && isWanted(item) && !(error instanceof FatalError);
      for (const item of items) if (!triesAlone(item)) item.reject(error);
      // One bad item must not fail the others.
      for (const item of items) if (triesAlone(item)) await this.settle([item]);
    }
  }

  private async attempt(items: Item[]): Promise<unknown[]> {
    const controller = new AbortController();
    this.running = { items, controller };
    const runs = items.map(({ context }) => context);
    for (const { metrics } of runs) metrics.set(this.sizeMetric, items.length);
    // What a shared batch prints may be about any of its runs, so none of them may see it.
    const writer = items.length === 1 ? items[0]?.writer : undefined;
    const values = items.map(({ value }) => value);
    try {
      const results = await printingTo(writer, () =>
        this.runBatch(values, { runs, signal: controller.signal }),
      );
      if (Array.isArray(results) && results.length === items.length) return results as unknown[];
      throw new TypeError('A batch must return a list with one result for each of its inputs.');
    } finally {
      this.running = undefined;
    }
  }
}
