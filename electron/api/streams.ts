import { setMaxListeners } from 'node:events';
import { finished } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { TaskEvent } from '../../common/api.js';
import { type ErrorInfo, TuneportError } from '../../common/errors.js';
import { Stop } from '../../common/stop.js';
import { toJson } from '../json.js';
import type { Watch } from '../store/stage-files.js';
import { describeError } from './errors.js';
import { isClosed, wasCompleted } from './raw-response.js';

/** A reader that falls this far behind is dropped, rather than buffered for without end. */
const MAX_BACKLOG_BYTES = 32 * 2 ** 20;
/** Clients and proxies give up on a stream that is quiet for too long. */
const HEARTBEAT_MS = 30_000;

export function wantsEvents(request: FastifyRequest): boolean {
  return request.headers.accept?.includes('text/event-stream') ?? false;
}

/** Calls back when the client leaves before its answer is complete. */
export function onClientGone(reply: FastifyReply, callback: () => void): void {
  if (isClosed(reply.raw)) callback();
  else reply.raw.once('close', () => wasCompleted(reply.raw) || callback());
}

/** For a run. Other work takes `clientGoneSignal`. */
export function clientGone(reply: FastifyReply): Stop {
  const stop = new Stop();
  onClientGone(reply, () => stop.abort(new TuneportError('canceled', 'The client left.')));
  return stop;
}

export function clientGoneSignal(reply: FastifyReply): AbortSignal {
  const signal = clientGone(reply).native;
  setMaxListeners(0, signal);
  return signal;
}

/** Server-sent events. Making one sends the headers. */
export class EventStream {
  constructor(private readonly reply: FastifyReply) {
    reply.hijack();
    reply.raw.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-cache',
      'x-accel-buffering': 'no',
    });
    reply.raw.flushHeaders();
    const heartbeat = setInterval(() => this.write(':\n\n'), HEARTBEAT_MS).unref();
    finished(reply.raw, () => clearInterval(heartbeat));
  }

  send(event: unknown): void {
    this.sendText(toJson(event));
  }

  /** With an `event:` line that repeats its type. */
  sendNamed(event: { type: string } & Record<string, unknown>): void {
    this.sendText(toJson(event), event.type);
  }

  /** Text, which may span lines. */
  sendText(text: string, name?: string, id?: string): void {
    const data = text.replace(/\r\n|\r|\n/g, '\ndata: ');
    this.write(`${name ? `event: ${name}\n` : ''}${id ? `id: ${id}\n` : ''}data: ${data}\n\n`);
  }

  private write(text: string): void {
    const { raw } = this.reply;
    if (raw.writableEnded || isClosed(raw)) return;
    if (raw.writableLength > MAX_BACKLOG_BYTES) raw.destroy();
    else raw.write(text);
  }

  end(): void {
    this.reply.raw.end();
  }

  /** For a stream that only watches: it lasts until the client leaves or `stopping` aborts, then cleans up. */
  keepOpen(stopping: AbortSignal, cleanUp: () => void): void {
    const end = (): void => this.end();
    stopping.addEventListener('abort', end);
    const closed = (): void => {
      stopping.removeEventListener('abort', end);
      cleanUp();
    };
    if (isClosed(this.reply.raw)) closed();
    else this.reply.raw.once('close', closed);
    if (stopping.aborted) end();
  }
}

/** A stream whose headers wait for its first event, so that a failure before that is a plain HTTP error. */
export class LateStream {
  private stream: EventStream | undefined;

  constructor(
    private readonly reply: FastifyReply,
    private readonly onOpen: { before?: () => void; after?: () => void } = {},
  ) {}

  open(): EventStream {
    if (this.stream) return this.stream;
    this.onOpen.before?.();
    const stream = (this.stream = new EventStream(this.reply));
    this.onOpen.after?.();
    return stream;
  }

  async endAfter(work: Promise<unknown>, sendError: (error: ErrorInfo) => void): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (!this.stream) throw error;
      sendError(describeError(error));
    }
    this.open().end();
  }
}

/** Answers with the result of slow work, or on request streams its progress. A client that leaves cancels it. */
export async function answerTask<Result>(
  request: FastifyRequest,
  reply: FastifyReply,
  work: (watch: Watch) => Promise<Result>,
): Promise<Result | undefined> {
  const signal = clientGoneSignal(reply);
  if (!wantsEvents(request)) return work({ signal });
  const stream = new EventStream(reply);
  const send = (event: TaskEvent<Result>): void => stream.send(event);
  try {
    const result = await work({ signal, onProgress: (progress) => send({ type: 'progress', ...progress }) });
    send({ type: 'result', result });
  } catch (error) {
    send({ type: 'error', error: describeError(error) });
  }
  stream.end();
  return undefined;
}
