// The entry point of every worker process: it hosts one model, or runs one job.
import { Worker } from 'node:worker_threads';
import { toErrorInfo, TuneportError } from '../common/errors.js';
import type { JobName, Jobs } from '../common/jobs.js';
import type { FromWorker, ToWorker, WorkerReady, WorkerRequest } from '../common/messages.js';
import { runJob } from './jobs.js';
import type { Predictor } from './tasks/task.js';
import { setGrantedThreads } from './threads.js';
import type { WorkContext } from './work-context.js';

const active = new Map<number, AbortController>();
let predictor: Predictor | undefined;

function send(message: FromWorker): void {
  process.send?.(message);
}

async function perform(request: WorkerRequest, context: WorkContext): Promise<unknown> {
  switch (request.type) {
    case 'setup': {
      const { setupPredictor } = await import('./tasks/index.js');
      predictor = await setupPredictor(request.spec);
      return { ...predictor.device, concurrency: predictor.concurrency } satisfies WorkerReady;
    }
    case 'predict':
      if (!predictor) throw new Error('This worker has no model.');
      return predictor.predict(request.input, {
        ...context,
        variant: request.variant,
        folder: request.folder,
      });
    case 'job':
      return runJob(request.name as JobName, request.args as Jobs[JobName]['args'], context);
  }
}

async function answer(id: number, request: WorkerRequest): Promise<void> {
  if (active.size === 0) send({ type: 'awake' });
  const controller = new AbortController();
  active.set(id, controller);
  try {
    const result = await perform(request, {
      signal: controller.signal,
      emit: (event) => send({ type: 'event', id, event }),
    });
    send({ type: 'done', id, result });
  } catch (error) {
    if (!(error instanceof TuneportError)) console.error(error);
    send({ type: 'failed', id, error: toErrorInfo(error) });
  } finally {
    active.delete(id);
  }
}

new Worker(new URL('parent-watch.js', import.meta.url)).unref();

// Ctrl-C and service managers signal the whole process group. The parent decides when we stop.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);

process.on('message', (message: ToWorker) => {
  if (message.type === 'threads') setGrantedThreads(message.count);
  else if (message.type === 'cancel')
    active.get(message.id)?.abort(new TuneportError('canceled', 'Canceled.'));
  else void answer(message.id, message);
});
