/** Calls back at most once in `ms`, however often it is asked to. */
export function throttle(ms: number, callback: () => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return () => {
    timer ??= setTimeout(() => {
      timer = undefined;
      callback();
    }, ms);
  };
}
