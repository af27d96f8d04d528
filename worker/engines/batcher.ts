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
const MAX_CHEAP_PADDING = 80;

/** Splits items that are sorted by length into batches that need little padding. */
export function groupByLength<Item extends { length: number }>(
  sorted: Item[],
  { maxPadding = MAX_PADDING, maxItems = Infinity } = {},
): Item[][] {
  const batches: Item[][] = [];
  let batch: Item[] = [];
  let realPositions = 0;
  for (const item of sorted) {
    const padded = (batch.length + 1) * item.length;
    const full =
      batch.length >= maxItems ||
      padded > MAX_BATCH_POSITIONS ||
      padded - realPositions - item.length > maxPadding;
    if (batches.length === 0 || full) {
      batches.push((batch = []));
      realPositions = 0;
    }
    batch.push(item);
    realPositions += item.length;
  }
  return batches;
}

export interface BatcherOptions {
  paddingIsCheap?: boolean;
  /** How many batches may run at once, when so many items are waiting or running. */
  lanesFor?: (items: number) => number;
}

/** What a batch is run among. */
export interface Load {
  items: number;
  lanes: number;
}

/** Runs together whatever arrived while the last batch ran. A lone item never waits for company. */
export class Batcher<Item, Result> {
  private waiting: Waiting<Item, Result>[] = [];
  private batches: Waiting<Item, Result>[][] = [];
  private unsettled = 0;
  private running = 0;
  private scheduled: NodeJS.Immediate | undefined;

  constructor(
    private readonly runBatch: (items: Item[], load: Load) => Promise<Result[]>,
    private readonly options: BatcherOptions = {},
  ) {}

  add(item: Item, length: number, signal?: AbortSignal): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, length, signal, resolve, reject });
      this.unsettled++;
      this.schedule();
    });
  }

  /** Lets the messages that have already arrived join in. */
  private schedule(): void {
    this.scheduled ??= setImmediate(() => this.advance());
  }

  private advance(): void {
    this.scheduled = undefined;
    const load = { items: this.unsettled, lanes: this.options.lanesFor?.(this.unsettled) ?? 1 };
    while (this.running < load.lanes) {
      const batch = this.batches.shift() ?? this.regroup(load);
      if (!batch) return;
      this.running++;
      void this.settle(batch, load).then(() => {
        this.running--;
        this.unsettled -= batch.length;
        this.schedule();
      });
    }
  }

  /** Returns the first of the new batches. */
  private regroup({ items, lanes }: Load): Waiting<Item, Result>[] | undefined {
    this.batches = groupByLength(
      this.waiting.splice(0).sort((a, b) => a.length - b.length),
      {
        maxPadding: this.options.paddingIsCheap ? MAX_CHEAP_PADDING : MAX_PADDING,
        // A batch for each lane, and one ready for the first that finishes.
        maxItems: lanes > 1 ? Math.ceil(items / (lanes + 1)) : Infinity,
      },
    );
    return this.batches.shift();
  }

  private async settle(batch: Waiting<Item, Result>[], load: Load): Promise<void> {
    for (const entry of batch) if (entry.signal?.aborted) entry.reject(entry.signal.reason);
    const wanted = batch.filter((entry) => !entry.signal?.aborted);
    if (wanted.length === 0) return;
    try {
      const results = await this.runBatch(
        wanted.map((entry) => entry.item),
        load,
      );
      results.forEach((result, index) => wanted[index]?.resolve(result));
    } catch (error) {
      if (wanted.length === 1) wanted[0]?.reject(error);
      // One bad item must not fail the others.
      else for (const entry of wanted) await this.settle([entry], load);
    }
  }
}
