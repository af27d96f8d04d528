// The same questions of an HTTP/1 response and an HTTP/2 one, which Node answers differently.
import type { ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';

type RawResponse = ServerResponse & { stream?: ServerHttp2Stream };

export function isClosed(response: RawResponse): boolean {
  return response.stream?.destroyed ?? response.destroyed;
}

/** Once it has closed: whether the whole answer was sent. */
export function wasCompleted(response: RawResponse): boolean {
  return response.stream ? !response.stream.aborted : response.writableFinished;
}
