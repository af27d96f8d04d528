import { type IncomingMessage, request as httpRequest } from 'node:http';
import { Readable } from 'node:stream';
import type { ErrorBody, TaskEvent } from '../../common/api.js';
import { TuneportError } from '../../common/errors.js';
import type { Progress } from '../../common/runs.js';
import { readEvents } from '../../common/sse.js';

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

export function modelPath(name: string): string {
  return `/api/models/${encodeURIComponent(name)}`;
}

/** Calls a server's own routes as its owner. */
export class Client {
  constructor(
    readonly url: string,
    private readonly token: string,
  ) {}

  async json<Result>(method: Method, path: string, body?: unknown): Promise<Result> {
    return (await (await this.open(method, path, body, 'application/json')).json()) as Result;
  }

  async *events<Event>(method: Method, path: string, body?: unknown): AsyncGenerator<Event> {
    yield* readEvents<Event>(await this.open(method, path, body, 'text/event-stream'));
  }

  /** Calls a route that streams its progress. */
  async task<Result>(path: string, body: unknown, onProgress: (progress: Progress) => void): Promise<Result> {
    for await (const event of this.events<TaskEvent<Result>>('POST', path, body)) {
      if (event.type === 'result') return event.result;
      if (event.type === 'error') throw TuneportError.from(event.error);
      onProgress(event);
    }
    throw new TuneportError('shutting_down', 'The server stopped before it answered.');
  }

  /** On node:http, because `fetch` gives up on a connection that is quiet for five minutes. */
  async open(method: Method, path: string, body: unknown, accept: string): Promise<Response> {
    const headers = {
      accept,
      authorization: `Bearer ${this.token}`,
      ...(body !== undefined && { 'content-type': 'application/json' }),
    };
    const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
      httpRequest(this.url + path, { method, headers, agent: false }, resolve)
        .on('error', reject)
        .end(JSON.stringify(body));
    });
    const response = new Response(Readable.toWeb(incoming) as ReadableStream);
    if ((incoming.statusCode ?? 500) < 400) return response;
    throw TuneportError.from(((await response.json()) as ErrorBody).error);
  }
}
