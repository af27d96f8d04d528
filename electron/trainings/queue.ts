import { type ErrorCode, toErrorInfo, TuneportError } from '../../common/errors.js';
import { NO_REPORT } from '../../common/trainings.js';
import { removePartialCheckpoint } from './leftovers.js';
import type { LiveTraining } from './live-training.js';
import type { Services } from './services.js';
import { trainToEnd } from './work.js';

/** Failures that the user can put right, so they pause a job rather than end it. */
const RECOVERABLE: ErrorCode[] = [
  'worker_crashed',
  'shutting_down',
  'insufficient_storage',
  'insufficient_memory',
  'model_unavailable',
  'not_found',
  'conflict',
  'retryable',
];

export const STOPPED = 'Tuneport stopped before it finished. Resume it to go on from its last checkpoint.';

interface Attempt {
  job: LiveTraining;
  stop: AbortController;
  ended: Promise<void>;
}

/** Runs trainings one at a time, in the order that they were queued: two would only halve each other's cores. */
export class TrainingQueue {
  private readonly waiting = new Set<LiveTraining>();
  private current?: Attempt;
  private closed = false;

  constructor(private readonly services: Services) {}

  add(job: LiveTraining): void {
    if (this.closed) return job.enter('paused', STOPPED);
    job.enter('queued');
    this.waiting.add(job);
    this.advance();
  }

  /** Takes a job out, and resolves once its worker has saved a checkpoint and gone. */
  async withdraw(job: LiveTraining): Promise<void> {
    const wasWaiting = this.waiting.delete(job);
    if (this.current?.job !== job) return wasWaiting ? job.enter('paused', this.reason()) : undefined;
    job.enter('pausing');
    this.current.stop.abort(new TuneportError('canceled', 'Canceled.'));
    await this.current.ended;
  }

  async close(): Promise<void> {
    this.closed = true;
    const jobs = [...this.waiting, ...(this.current ? [this.current.job] : [])];
    await Promise.all(jobs.map((job) => this.withdraw(job)));
  }

  private reason(): string | undefined {
    return this.closed ? STOPPED : undefined;
  }

  private advance(): void {
    const [job] = this.waiting;
    if (this.current || !job) return;
    this.waiting.delete(job);
    const stop = new AbortController();
    const ended = this.attempt(job, stop.signal).finally(() => {
      this.current = undefined;
      this.advance();
    });
    this.current = { job, stop, ended };
  }

  private async attempt(job: LiveTraining, signal: AbortSignal): Promise<void> {
    const onStart = (pid: number | undefined): void => {
      if (signal.aborted) return;
      job.training.pid = pid;
      job.log('Started.');
      job.enter('running');
      job.live.start();
    };
    try {
      const options = { signal, onStart, onEvent: job.emit.bind(job) };
      const output = await trainToEnd(this.services, job.record, options, job.live.signal).finally(() => {
        job.training.pid = undefined;
        removePartialCheckpoint(this.services.home, job.training.id);
      });
      job.log(`Stored as ${output.model}. ${output.report?.comparison.summary ?? NO_REPORT}`);
      job.live.succeed(output);
    } catch (error) {
      const { code, message } = toErrorInfo(error);
      // It may have been resumed while it was pausing.
      if (this.waiting.has(job)) return;
      if (signal.aborted) return job.enter('paused', this.reason());
      if (RECOVERABLE.includes(code)) return job.enter('paused', message);
      job.log(`Failed. ${message}`);
      job.live.fail(error);
    } finally {
      if (job.training.phase !== 'queued') this.waiting.delete(job);
    }
  }
}
