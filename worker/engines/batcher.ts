interface Waiting<Item, Result> {
  item: Item;
  length: number;
  signal: AbortSignal | undefined;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** Past this many padded positions, a larger batch is no faster for each item. */
const MAX_BATCH_POSITIONS = 2048;
/** About what starting another batch costs, in positions. */
const MAX_PADDING = 24;
/** The same where only attention sees the padding. */
const MAX_CHEAP_PADDING = 160;

/** Splits items that are sorted by length into batches that need little padding. */
export function groupByLength<Item extends { length: number }>(
  sorted: Item[],
  maxPadding = MAX_PADDING,
): Item[][] {
  const batches: Item[][] = [];
  let batch: Item[] = [];
  let realPositions = 0;
  for (const item of sorted) {
    const padded = (batch.length + 1) * item.length;
    const full = padded > MAX_BATCH_POSITIONS || padded - realPositions - item.length > maxPadding;
    if (batches.length === 0 || full) {
      batches.push((batch = []));
      realPositions = 0;
    }
    batch.push(item);
    realPositions += item.length;
  }
  return batches;
}

/** Runs together whatever arrived while the last batch ran. A lone item never waits for company. */
export class Batcher<Item, Result> {
  private waiting: Waiting<Item, Result>[] = [];
  private running = false;

  constructor(
    private readonly runBatch: (items: Item[]) => Promise<Result[]>,
    private readonly paddingIsCheap = false,
  ) {}

  add(item: Item, length: number, signal?: AbortSignal): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, length, signal, resolve, reject });
      if (!this.running) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.running = true;
    while (this.waiting.length > 0) {
      // Lets the messages that have already arrived join in.
      await new Promise(setImmediate);
      const sorted = this.waiting.sort((a, b) => a.length - b.length);
      this.waiting = [];
      for (const batch of groupByLength(sorted, this.paddingIsCheap ? MAX_CHEAP_PADDING : MAX_PADDING))
        await this.settle(batch);
    }
    this.running = false;
  }

  private async settle(batch: Waiting<Item, Result>[]): Promise<void> {
    for (const entry of batch) if (entry.signal?.aborted) entry.reject(entry.signal.reason);
    const wanted = batch.filter((entry) => !entry.signal?.aborted);
    if (wanted.length === 0) return;
    try {
      const results = await this.runBatch(wanted.map((entry) => entry.item));
      results.forEach((result, index) => wanted[index]?.resolve(result));
    } catch (error) {
      if (wanted.length === 1) wanted[0]?.reject(error);
      // One bad item must not fail the others.
      else for (const entry of wanted) await this.settle([entry]);
    }
  }
}
