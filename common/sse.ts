import { TuneportError } from './errors.js';

function parseEvent(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new TuneportError(
      'unsupported',
      "The stream holds an event that is not Tuneport's. Check the server's address.",
    );
  }
}

/** Reads a stream of server-sent events in which each event is one `data:` line of JSON, as Tuneport's are. */
export async function* readEvents<Event>(response: Response): AsyncGenerator<Event> {
  if (!response.body) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = '';
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const lines = (pending + read.value).split('\n');
      pending = lines.pop() ?? '';
      for (const line of lines) {
        if (line.startsWith('data: ')) yield parseEvent(line.slice('data: '.length)) as Event;
      }
    }
  } finally {
    // Rejects when the stream has failed, which the read above has already reported.
    await reader.cancel().catch(() => undefined);
  }
}
