// What every training shares, whatever its steps do: metrics, validation, checkpoints, pausing and resuming.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { TuneportError } from '../../common/errors.js';
import type { Checkpoint, MetricPoint } from '../../common/trainings.js';
import type { WorkContext } from '../work-context.js';
import { Checkpoints, type LoopState } from './checkpoints.js';
import { Pace } from './pace.js';
import { bestIsClearlyBetter, hasStalled, recordValidation } from './selection.js';

const MILESTONES = 10;
const MAX_MILESTONE_INTERVAL = 1000;
const MAX_METRIC_POINTS = 2000;
const CHECKPOINT_INTERVAL_MS = 20_000;
/** Checkpoints taken by time may cost one part in this many of the job. */
const CHECKPOINT_PAYBACK = 100;

export interface StepResult {
  values: MetricPoint['values'];
  rows: number;
  tokens: number;
}

/** Something that learns step by step. A step's result depends only on its number and on what `save` keeps. */
export interface Stepper {
  steps: number;
  /** Validations without improvement before it stops early; 0 never stops. */
  patience: number;
  /** Every this many steps, and at the last, it is validated and saved. Absent: it is saved only by time. */
  interval?: number;
  takeStep(step: number): Promise<StepResult>;
  validate?(step: number): Promise<{ loss: number; score?: number }>;
  save(checkpoints: Checkpoints, state: LoopState): Promise<void>;
  restore(checkpoints: Checkpoints, step: number): Promise<LoopState>;
}

export interface StepOptions {
  validationRows?: number;
  /** On abort, the loop finishes its step, saves a checkpoint and throws. */
  context: WorkContext;
  /** The folder of checkpoints, from whose last the loop resumes. Without one, the last weights are the result. */
  checkpoints?: string;
  onCheckpoints?: (kept: Checkpoint[]) => void;
}

export interface LoopResult {
  /** The step whose weights the learner holds. */
  step: number;
  stoppedEarly: boolean;
}

export function usualInterval(steps: number): number {
  return Math.min(Math.ceil(steps / MILESTONES), MAX_MILESTONE_INTERVAL);
}

export function requireFinite(what: string, value: number, step: number, remedy: string): number {
  if (Number.isFinite(value)) return value;
  const message = `Training diverged: the ${what} became ${value} at step ${step}. ${remedy}`;
  throw new TuneportError('invalid_input', message);
}

class Loop {
  private state: LoopState = { step: 0, validations: [] };
  private saved = { step: 0, nextAt: performance.now() + CHECKPOINT_INTERVAL_MS };
  private readonly checkpoints?: Checkpoints;

  constructor(
    private readonly stepper: Stepper,
    private readonly options: StepOptions,
  ) {
    if (options.checkpoints) this.checkpoints = new Checkpoints(options.checkpoints);
  }

  async run(): Promise<LoopResult> {
    const { signal } = this.options.context;
    const { steps, patience, interval } = this.stepper;
    await this.resume();
    const pace = new Pace();
    while (this.state.step < steps && !hasStalled(this.state, patience)) {
      // A step that never waits would keep a pause from being heard.
      await nextTurn();
      if (signal.aborted) await this.save();
      signal.throwIfAborted();
      const step = ++this.state.step;
      const { values, ...work } = await this.stepper.takeStep(step);
      const isMilestone = step === steps || (interval !== undefined && step % interval === 0);
      const validation = isMilestone && (await this.validate());
      this.report({ ...values, ...validation, ...pace.measure(work, steps - step) }, isMilestone);
      if (isMilestone || performance.now() >= this.saved.nextAt) await this.save();
    }
    return this.settle();
  }

  private async validate(): Promise<MetricPoint['values']> {
    if (!this.stepper.validate) return {};
    const { step } = this.state;
    const { loss, score } = await this.stepper.validate(step);
    recordValidation(this.state, { step, loss, score });
    return { validation_loss: loss, ...(score !== undefined && { validation_score: score }) };
  }

  private report(values: MetricPoint['values'], always: boolean): void {
    const { step } = this.state;
    const { steps } = this.stepper;
    if (!always && step > 1 && step % Math.ceil(steps / MAX_METRIC_POINTS) !== 0) return;
    const { context } = this.options;
    context.emit({ type: 'metric', step, values });
    context.emit({
      type: 'progress',
      stage: 'Training',
      done: step,
      total: steps,
      secondsLeft: values.seconds_left,
    });
  }

  private async resume(): Promise<void> {
    const step = (await this.checkpoints?.steps())?.at(-1);
    if (!this.checkpoints || step === undefined) return;
    this.state = await this.stepper.restore(this.checkpoints, step);
    this.saved.step = step;
    this.options.context.emit({ type: 'log', line: `Resumed from the checkpoint of step ${step}.` });
    this.options.onCheckpoints?.(await this.checkpoints.list(this.state));
  }

  private async save(): Promise<void> {
    if (!this.checkpoints || this.saved.step === this.state.step) return;
    const started = performance.now();
    await this.stepper.save(this.checkpoints, this.state);
    const wait = Math.max(CHECKPOINT_INTERVAL_MS, CHECKPOINT_PAYBACK * (performance.now() - started));
    this.saved = { step: this.state.step, nextAt: performance.now() + wait };
    this.options.onCheckpoints?.(await this.checkpoints.list(this.state));
  }

  private async settle(): Promise<LoopResult> {
    const { context, validationRows = 0 } = this.options;
    const { step, best } = this.state;
    const stoppedEarly = step < this.stepper.steps;
    if (stoppedEarly)
      context.emit({ type: 'log', line: `Stopped early at step ${step}: validation no longer improves.` });
    if (
      !this.checkpoints ||
      best === undefined ||
      !(stoppedEarly || bestIsClearlyBetter(this.state, validationRows))
    ) {
      return { step, stoppedEarly };
    }
    await this.stepper.restore(this.checkpoints, best);
    context.emit({
      type: 'log',
      line: `Kept the weights of step ${best}, which validated better than the last.`,
    });
    return { step: best, stoppedEarly };
  }
}

/** Takes the steps that are left, and leaves the result's weights in the stepper. */
export function runSteps(stepper: Stepper, options: StepOptions): Promise<LoopResult> {
  return new Loop(stepper, options).run();
}
