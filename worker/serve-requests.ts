import { Worker } from 'node:worker_threads';
import { toErrorInfo, TuneportError } from '../common/errors.js';
import type { CallModel, CallReply, FromWorker, ToWorker, WorkerRequest } from '../common/messages.js';
import type { HostContext } from './tasks/task.js';
import { setGrantedThreads } from './threads.js';

type Perform = (request: WorkerRequest, context: HostContext) => Promise<unknown>;

const active = new Map<number, AbortController>();
const calls = new Map<number, (reply: CallReply) => void>();
let nextCallId = 1;

function send(message: FromWorker): void {
  process.send?.(message);
}

function callerFor(id: number): CallModel {
  return async (call, { signal, onPiece }) => {
    signal.throwIfAborted();
    const callId = nextCallId++;
    const cancel = (): void => send({ type: 'cancel-call', id, callId });
    signal.addEventListener('abort', cancel);
    try {
      return await new Promise((resolve, reject) => {
        calls.set(callId, (reply) => {
          if ('piece' in reply) onPiece?.(reply.piece);
          else if ('error' in reply) reject(TuneportError.from(reply.error));
          else resolve(reply.output);
        });
        send({ type: 'call', id, callId, call });
      });
    } finally {
      calls.delete(callId);
      signal.removeEventListener('abort', cancel);
    }
  };
}

async function answer(id: number, request: WorkerRequest, perform: Perform): Promise<void> {
  if (active.size === 0) send({ type: 'awake' });
  const controller = new AbortController();
  active.set(id, controller);
  try {
    const result = await perform(request, {
      signal: controller.signal,
      emit: (event) => send({ type: 'event', id, event }),
      callModel: callerFor(id),
    });
    send({ type: 'done', id, result });
  } catch (error) {
    if (!(error instanceof TuneportError)) console.error(error);
    send({ type: 'failed', id, error: toErrorInfo(error) });
  } finally {
    active.delete(id);
  }
}

/** Answers the parent process's requests, and dies with it. */
export function serveRequests(perform: Perform): void {
  new Worker(new URL('parent-watch.js', import.meta.url)).unref();

  // Ctrl-C and service managers signal the whole process group. The parent decides when we stop.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);

  process.on('message', (message: ToWorker) => {
    if (message.type === 'threads') setGrantedThreads(message.count);
    else if (message.type === 'reply') calls.get(message.callId)?.(message.reply);
    else if (message.type === 'cancel')
      active.get(message.id)?.abort(new TuneportError('canceled', 'Canceled.'));
    else void answer(message.id, message, perform);
  });
}
