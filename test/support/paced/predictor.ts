// Streams numbered pieces at a chosen pace, or never answers at all.
import { setTimeout as sleep } from 'node:timers/promises';
import { definePredictor, t } from 'tuneport';

export default definePredictor({
  input: {
    pieces: t.integer({ default: 1 }),
    pauseMs: t.integer({ default: 0 }),
    width: t.integer({ default: 1 }),
    hang: t.boolean({ default: false }),
  },
  output: t.textStream(),
  concurrency: 16,

  async *predict({ pieces, pauseMs, width, hang }, { signal }) {
    // Blocks the thread, as a stuck native call does.
    if (hang) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    for (let piece = 0; piece < pieces; piece++) {
      if (pauseMs > 0) await sleep(pauseMs, undefined, { signal });
      yield `${piece} `.padEnd(width, '.');
    }
  },
});
