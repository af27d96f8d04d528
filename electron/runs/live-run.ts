import { randomUUID } from 'node:crypto';
import { toErrorInfo, TuneportError } from '../../common/errors.js';
import { addToReply } from '../../common/replies.js';
import { failureOf, isFinished, type Run, type RunEvent, type WorkEvent } from '../../common/runs.js';
import type { Schema } from '../../common/schema.js';
import { Stop } from '../../common/stop.js';

const MAX_LOG_LINES = 1000;

export type NewRun = Pick<Run, 'kind' | 'model' | 'version' | 'input'> & Partial<Run>;

let stamp = { ms: 0, text: '' };

/** Many runs share a millisecond, and writing a date is slow. */
function timestamp(ms: number): string {
  if (ms !== stamp.ms) stamp = { ms, text: new Date(ms).toISOString() };
  return stamp.text;
}

/** The one state machine of predictions and trainings. A finished run ignores whatever happens later. */
export class LiveRun {
  readonly run: Run;
  /** Never rejects: a failure is in the run. */
  readonly finished: Promise<Run>;
  /** Aborted when the run is ended from outside, by `cancel` or `abort`. */
  readonly stop = new Stop();
  private readonly listeners = new Set<(event: RunEvent) => void>();

  constructor(fields: NewRun) {
    const createdAt = timestamp(Date.now());
    this.run = {
      id: randomUUID().replaceAll('-', ''),
      status: 'starting',
      logs: [],
      metrics: {},
      createdAt,
      ...fields,
    };
    this.finished = new Promise((resolve) => {
      this.subscribe(
        (event) => event.type === 'status' && isFinished(event.run.status) && resolve(event.run),
      );
    });
  }

  get signal(): AbortSignal {
    return this.stop.native;
  }

  subscribe(listener: (event: RunEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  start(): void {
    if (this.run.status === 'starting')
      this.moveTo({ status: 'processing', startedAt: timestamp(Date.now()) });
  }

  emit(event: WorkEvent): void {
    const { run } = this;
    if (isFinished(run.status)) return;
    if (event.type === 'metric') Object.assign(run.metrics, event.values);
    if (event.type === 'reply') addToReply((run.reply ??= {}), event.event);
    if (event.type === 'log' && run.logs.push(event.line) > MAX_LOG_LINES) run.logs.shift();
    if (event.type === 'progress') {
      run.progress = {
        stage: event.stage,
        done: event.done,
        total: event.total,
        secondsLeft: event.secondsLeft,
      };
    }
    this.publish(event);
  }

  /** Streams a piece, and keeps it in the output so far. */
  emitOutput(chunk: unknown, stream: NonNullable<Schema['x-stream']>): void {
    const { run } = this;
    if (isFinished(run.status)) return;
    if (stream === 'items') ((run.output ??= []) as unknown[]).push(chunk);
    else run.output = ((run.output as string | undefined) ?? '') + String(chunk);
    this.publish({ type: 'output', chunk });
  }

  succeed(output: unknown): void {
    this.finish({ status: 'succeeded', output });
  }

  fail(cause: unknown): void {
    const error = toErrorInfo(cause);
    this.finish(error.code === 'canceled' ? { status: 'canceled' } : { status: 'failed', error });
  }

  /** Ends the run now, and tells whatever is working on it to stop. */
  abort(reason: TuneportError): void {
    if (isFinished(this.run.status)) return;
    this.fail(reason);
    this.stop.abort(reason);
  }

  cancel(): void {
    if (!isFinished(this.run.status)) this.abort(new TuneportError('canceled', 'Canceled.'));
  }

  private finish(outcome: Partial<Run>): void {
    const { run } = this;
    if (isFinished(run.status)) return;
    const now = Date.now();
    if (run.kind === 'prediction' && run.startedAt)
      run.metrics.predict_time = (now - Date.parse(run.startedAt)) / 1000;
    run.completedAt = timestamp(now);
    this.moveTo(outcome);
    this.listeners.clear();
  }

  private moveTo(changes: Partial<Run>): void {
    Object.assign(this.run, changes);
    this.publish({ type: 'status', run: { ...this.run } });
  }

  private publish(event: RunEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}

/** The run if it succeeded; otherwise throws its error. */
export async function succeeded(live: LiveRun): Promise<Run> {
  const run = await live.finished;
  if (run.status === 'succeeded') return run;
  throw failureOf(run);
}
