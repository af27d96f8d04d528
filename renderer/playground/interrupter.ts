/** Each call stops the work in flight, and gives the signal for the next. */
export function createInterrupter(): () => AbortSignal {
  let controller = new AbortController();
  return () => {
    controller.abort();
    controller = new AbortController();
    return controller.signal;
  };
}
