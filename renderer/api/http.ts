import type { ErrorBody, TaskEvent } from '../../common/api.js';
import { TuneportError } from '../../common/errors.js';
import type { Progress } from '../../common/runs.js';
import { readEvents } from '../../common/sse.js';
import { authorization } from './token.js';

interface RequestOptions {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  body?: unknown;
  signal?: AbortSignal;
  headers?: Record<string, string>;
}

/** What slow work is given by whoever watches it. */
export interface Watcher {
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
}

export function connectionLost(): TuneportError {
  return new TuneportError(
    'shutting_down',
    'The server did not answer. Check that Tuneport is running, then try again.',
  );
}

export function errorFromReply(status: number, text: string): TuneportError {
  try {
    return TuneportError.from((JSON.parse(text) as ErrorBody).error);
  } catch {
    return new TuneportError('internal', `The server answered with status ${status}. Try again.`);
  }
}

export async function send(path: string, options: RequestOptions = {}): Promise<Response> {
  const { body, signal, headers, method = body === undefined ? 'GET' : 'POST' } = options;
  const isJson = body !== undefined && !(body instanceof FormData);
  const response = await fetch(path, {
    method,
    signal,
    body: isJson ? JSON.stringify(body) : body,
    headers: {
      ...authorization(),
      ...(isJson && { 'content-type': 'application/json' }),
      ...headers,
    },
  }).catch((error: unknown) => {
    throw signal?.aborted ? error : connectionLost();
  });
  if (!response.ok) throw errorFromReply(response.status, await response.text());
  return response;
}

export async function request<Reply>(path: string, options?: RequestOptions): Promise<Reply> {
  return (await (await send(path, options)).json()) as Reply;
}

export function openStream(path: string, options: RequestOptions): Promise<Response> {
  return send(path, { ...options, headers: { accept: 'text/event-stream' } });
}

/** Yields events until the caller has had its last one: a stream that ends before that was cut. */
export async function* streamEvents<Event>(path: string, options: RequestOptions): AsyncGenerator<Event> {
  const response = await openStream(path, options);
  try {
    yield* readEvents<Event>(response);
  } catch (error) {
    if (options.signal?.aborted) throw error;
  }
  throw connectionLost();
}

/** Calls a slow route, passing on its progress. */
export async function runTask<Result>(path: string, body: unknown, watcher: Watcher): Promise<Result> {
  for await (const event of streamEvents<TaskEvent<Result>>(path, { body, signal: watcher.signal })) {
    if (event.type === 'result') return event.result;
    if (event.type === 'error') throw TuneportError.from(event.error);
    watcher.onProgress(event);
  }
  throw connectionLost();
}
