const LANES = 4;

/** Works on a few items at once. The first failure stops the others, and is thrown once they have stopped. */
export async function inLanes<Item>(
  items: Item[],
  signal: AbortSignal | undefined,
  work: (item: Item, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const failure = new AbortController();
  const stop = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  const waiting = items.values();
  const lane = async (): Promise<void> => {
    for (const item of waiting)
      if (!stop.aborted) await work(item, stop).catch((error) => failure.abort(error));
  };
  await Promise.all(Array.from({ length: LANES }, lane));
  stop.throwIfAborted();
}
