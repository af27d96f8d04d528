import { Worker } from 'node:worker_threads';
import { toErrorInfo, TuneportError } from '../common/errors.js';
import type { CallModel, CallReply, FromWorker, ToWorker, WorkerRequest } from '../common/messages.js';
import { Outbox } from '../common/outbox.js';
import type { WorkEvent } from '../common/runs.js';
import type { HostContext } from './tasks/task.js';
import { setGrantedThreads } from './threads.js';

type Perform = (request: WorkerRequest, context: HostContext) => Promise<unknown>;

const active = new Map<number, AbortController>();
const calls = new Map<number, (reply: CallReply) => void>();
let nextCallId = 1;

const outbox: Outbox<FromWorker> = new Outbox({
  write: (messages) => process.send?.(messages),
  // The answers of one batch go together, and before the next batch blocks the thread.
  schedule: (flush) => queueMicrotask(() => process.nextTick(flush)),
  onUnsendable: (message, error) => 'id' in message && fail(message.id, error),
});

function fail(id: number, error: unknown): void {
  if (!(error instanceof TuneportError)) console.error(error);
  outbox.post({ type: 'failed', id, error: toErrorInfo(error) });
}

/** Blocking work may follow an event, so only a metric that is no point of a series waits for company. */
function emit(id: number, event: WorkEvent): void {
  if (event.type === 'metric' && event.step === undefined) outbox.post({ type: 'event', id, event });
  else outbox.sendNow({ type: 'event', id, event });
}

function callerFor(id: number): CallModel {
  return async (call, { signal, onPiece }) => {
    signal.throwIfAborted();
    const callId = nextCallId++;
    const cancel = (): void => outbox.sendNow({ type: 'cancel-call', id, callId });
    signal.addEventListener('abort', cancel);
    try {
      return await new Promise((resolve, reject) => {
        calls.set(callId, (reply) => {
          if ('piece' in reply) onPiece?.(reply.piece);
          else if ('error' in reply) reject(TuneportError.from(reply.error));
          else resolve(reply.output);
        });
        outbox.sendNow({ type: 'call', id, callId, call });
      });
    } finally {
      calls.delete(callId);
      signal.removeEventListener('abort', cancel);
    }
  };
}

async function answer(id: number, request: WorkerRequest, perform: Perform): Promise<void> {
  if (active.size === 0) outbox.sendNow({ type: 'awake' });
  const controller = new AbortController();
  active.set(id, controller);
  try {
    const result = await perform(request, {
      signal: controller.signal,
      emit: (event) => emit(id, event),
      callModel: callerFor(id),
    });
    outbox.post({ type: 'done', id, result });
  } catch (error) {
    fail(id, error);
  } finally {
    active.delete(id);
  }
}

function receive(message: ToWorker, perform: Perform): void {
  if (message.type === 'threads') setGrantedThreads(message.count);
  else if (message.type === 'reply') calls.get(message.callId)?.(message.reply);
  else if (message.type === 'cancel')
    active.get(message.id)?.abort(new TuneportError('canceled', 'Canceled.'));
  else void answer(message.id, message, perform);
}

/** Answers the parent process's requests, and dies with it. */
export function serveRequests(perform: Perform): void {
  new Worker(new URL('parent-watch.js', import.meta.url)).unref();

  // Ctrl-C and service managers signal the whole process group. The parent decides when we stop.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);

  process.on('message', (messages: ToWorker[]) => messages.forEach((message) => receive(message, perform)));
}
