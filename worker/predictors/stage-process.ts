import { type ChildProcess, fork } from 'node:child_process';
import { TuneportError } from '../../common/errors.js';
import type { FromWorker, ToWorker, WorkerRequest } from '../../common/messages.js';
import type { MetricValue } from '../../common/runs.js';
import type { WorkContext } from '../work-context.js';

/** `metrics` are the run's so far, so that a stage can add to those of the stages before it. */
export type StageInput = { value: unknown; metrics: Record<string, MetricValue> };

/** One process of a pipeline's stage. */
export class StageProcess {
  /** How many runs it has been given and has not finished. */
  load = 0;
  private readonly child: ChildProcess;
  private readonly listeners = new Map<number, (message: FromWorker) => void>();
  private nextId = 1;

  constructor(name: string, place: number, env: Record<string, string> = {}) {
    this.child = fork(new URL('stage-main.js', import.meta.url), [String(place)], {
      serialization: 'advanced',
      // It dies when its standard input closes, which happens however this worker ends.
      stdio: ['pipe', 'inherit', 'inherit', 'ipc'],
      env: { ...process.env, ...env },
    });
    this.child.on('message', (messages: FromWorker[]) => {
      for (const message of messages) if ('id' in message) this.listeners.get(message.id)?.(message);
    });
    this.child.once('exit', (code, signal) => {
      // The pipeline is no use without it, and the supervisor knows what to do about a crashed worker.
      const last = `The stage ${name} stopped unexpectedly (${signal ?? `exit code ${code}`}).\n`;
      process.stderr.write(last, () => process.exit(1));
    });
  }

  async request(request: WorkerRequest, { signal, emit }: WorkContext): Promise<unknown> {
    signal.throwIfAborted();
    const id = this.nextId++;
    const cancel = (): void => this.send({ type: 'cancel', id });
    signal.addEventListener('abort', cancel);
    try {
      return await new Promise((resolve, reject) => {
        this.listeners.set(id, (message) => {
          if (message.type === 'event') emit(message.event);
          if (message.type === 'done') resolve(message.result);
          if (message.type === 'failed') reject(TuneportError.from(message.error));
        });
        this.send({ ...request, id });
      });
    } finally {
      this.listeners.delete(id);
      signal.removeEventListener('abort', cancel);
    }
  }

  private send(message: ToWorker): void {
    this.child.send([message], () => undefined);
  }
}
