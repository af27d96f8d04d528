import { useEffect, useState } from 'react';
import type { Figures } from '../../common/server.js';
import { RECONNECT_MS, sleep } from '../api/connection.js';
import { watchEvents } from '../api/watch.js';

export const SECONDS_KEPT = 300;

async function follow(signal: AbortSignal, show: (figures: Figures) => void): Promise<void> {
  while (!signal.aborted) {
    let samples: Figures['samples'] = [];
    try {
      for await (const figures of watchEvents<Figures>('/api/server/figures', signal)) {
        samples = [...samples, ...figures.samples].slice(-SECONDS_KEPT);
        show({ ...figures, samples });
      }
    } catch {
      // The window's banner tells of a lost connection, and the last figures stay up meanwhile.
    }
    await sleep(RECONNECT_MS);
  }
}

/** The last five minutes, as the server sends them each second. */
export function useFigures(): Figures | undefined {
  const [figures, setFigures] = useState<Figures>();
  useEffect(() => {
    const leaving = new AbortController();
    void follow(leaving.signal, setFigures);
    return () => leaving.abort();
  }, []);
  return figures;
}
