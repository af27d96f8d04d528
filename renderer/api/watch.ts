import { readEvents } from '../../common/sse.js';
import { openStream } from './http.js';

/** The server writes at least every 30 seconds. */
const SILENCE_MS = 70_000;

/** Yields the events of a stream that has no last one. It also fails on silence, which is all that a dead network gives. */
export async function* watchEvents<Event>(
  path: string,
  signal: AbortSignal,
  onOpen?: () => void,
): AsyncGenerator<Event> {
  const silence = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  function heard() {
    clearTimeout(timer);
    timer = setTimeout(() => silence.abort(), SILENCE_MS);
  }
  const listener = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      heard();
      stream.enqueue(chunk);
    },
  });
  try {
    heard();
    const { body } = await openStream(path, { signal: AbortSignal.any([signal, silence.signal]) });
    onOpen?.();
    yield* readEvents<Event>(new Response(body?.pipeThrough(listener)));
  } finally {
    clearTimeout(timer);
  }
}
