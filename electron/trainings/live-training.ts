import { messageOf } from '../../common/errors.js';
import { isFinished, type WorkEvent } from '../../common/runs.js';
import type { Checkpoint, Training, TrainingEvent, TrainingPhase } from '../../common/trainings.js';
import { LiveRun } from '../runs/live-run.js';
import type { NewEvent, Records, TrainingRecord } from './records.js';

/** Every write waits for the disk, and a fast job takes hundreds of steps a second. */
const WRITE_DELAY_MS = 500;

/** A run with a phase, which keeps itself stored. */
export class LiveTraining {
  readonly live: LiveRun;
  readonly record: TrainingRecord;
  private readonly listeners = new Set<(event: TrainingEvent) => void>();
  private unwritten: NewEvent[] = [];
  private timer?: NodeJS.Timeout;

  constructor(
    record: TrainingRecord,
    private readonly records: Records,
    private readonly onChange: () => void,
  ) {
    this.live = new LiveRun(record.training);
    this.record = { ...record, training: this.live.run as Training };
    this.live.subscribe((event) => (event.type === 'status' ? this.announce() : this.publish(event)));
  }

  get training(): Training {
    return this.record.training;
  }

  subscribe(listener: (event: TrainingEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Takes an event of the worker's. */
  emit(event: WorkEvent): void {
    if (event.type === 'output') {
      this.record.checkpoints = event.chunk as Checkpoint[];
      this.save();
      return this.onChange();
    }
    if (isFinished(this.training.status)) return;
    const createdAt = new Date().toISOString();
    if (event.type === 'log') this.unwritten.push({ createdAt, line: event.line });
    if (event.type === 'metric' && event.step !== undefined) {
      this.unwritten.push({ createdAt, step: event.step, values: event.values });
      this.training.metrics.step = event.step;
    }
    this.live.emit(event);
    this.timer ??= setTimeout(() => {
      this.save();
      this.onChange();
    }, WRITE_DELAY_MS);
  }

  log(line: string): void {
    this.emit({ type: 'log', line });
  }

  enter(phase: TrainingPhase, pauseReason?: string): void {
    if (isFinished(this.training.status)) return;
    if (phase === 'paused') this.log(pauseReason ? `Paused. ${pauseReason}` : 'Paused.');
    Object.assign(this.training, { phase, pauseReason });
    this.announce();
  }

  save(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    try {
      this.records.save(this.record, this.unwritten);
      this.unwritten = [];
    } catch (error) {
      // A full disk must not take the server down. The next write tries again.
      console.error(`The state of training ${this.training.id} was not saved: ${messageOf(error)}`);
    }
  }

  private announce(): void {
    const { training } = this;
    if (isFinished(training.status)) Object.assign(training, { phase: undefined, pauseReason: undefined });
    this.save();
    this.publish({ type: 'status', run: { ...training } });
    this.onChange();
  }

  private publish(event: TrainingEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
