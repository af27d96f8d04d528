import { TuneportError } from '../../common/errors.js';
import { Random } from '../../common/random.js';
import type { Checkpoint, MetricPoint } from '../../common/trainings.js';
import type { WorkContext } from '../work-context.js';
import { AdamW } from './adamw.js';
import { Batches, totalSteps } from './batches.js';
import { Checkpoints, type LoopState, weightsOf } from './checkpoints.js';
import { Pace } from './pace.js';
import type { Learner, LoopSettings } from './recipe.js';
import { learningRate } from './schedule.js';
import { bestIsClearlyBetter, hasStalled, recordValidation } from './selection.js';

const VALIDATIONS = 10;
const MAX_VALIDATION_INTERVAL = 1000;
/** At least this many rows are trained for each that is validated, so that validation stays cheap. */
const ROWS_PER_VALIDATION_ROW = 3;
const MAX_METRIC_POINTS = 2000;
const CHECKPOINT_INTERVAL_MS = 20_000;
/** Checkpoints taken by time may cost one part in this many of the job. */
const CHECKPOINT_PAYBACK = 100;
/** Keeps the seeds of batches apart from those of the epochs' shuffles. */
const BATCH_STREAM = 1;

export interface LoopOptions {
  settings: LoopSettings;
  /** How many training rows the learner has. */
  rows: number;
  /** With none, the learner is never validated. */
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

class Loop {
  private state: LoopState = { step: 0, validations: [] };
  private saved = { step: 0, nextAt: performance.now() + CHECKPOINT_INTERVAL_MS };
  private readonly steps: number;
  private readonly batches: Batches;
  private readonly checkpoints?: Checkpoints;

  constructor(
    private readonly learner: Learner,
    private readonly optimiser: AdamW,
    private readonly options: LoopOptions,
  ) {
    this.steps = totalSteps(options.rows, options.settings);
    this.batches = new Batches(options.rows, options.settings, learner.rowLengths);
    if (options.checkpoints) this.checkpoints = new Checkpoints(options.checkpoints);
  }

  async run(): Promise<LoopResult> {
    const { context, settings } = this.options;
    await this.resume();
    const pace = new Pace();
    while (this.state.step < this.steps && !hasStalled(this.state, settings.patience)) {
      if (context.signal.aborted) await this.save();
      context.signal.throwIfAborted();
      const { values, ...work } = await this.takeStep(++this.state.step);
      const validation = await this.validateIfDue();
      const mustSave = validation !== undefined || this.state.step === this.steps;
      const speed = pace.measure(work, this.steps - this.state.step);
      this.report({ ...values, ...validation, ...speed }, mustSave);
      if (mustSave || performance.now() >= this.saved.nextAt) await this.save();
    }
    return this.settle();
  }

  private async takeStep(
    step: number,
  ): Promise<{ values: MetricPoint['values']; rows: number; tokens: number }> {
    const { settings } = this.options;
    const sum = { loss: 0, weight: 0, rows: 0, tokens: 0 };
    const end = step * settings.gradient_accumulation;
    for (let position = end - settings.gradient_accumulation; position < end; position++) {
      const rows = this.batches.at(position);
      const seed = new Random(settings.seed, position, BATCH_STREAM).nextUint32();
      const { loss, weight, gradients, tokens = 0 } = await this.learner.computeBatch(rows, seed);
      sum.rows += rows.length;
      sum.tokens += tokens;
      if (weight === 0) continue;
      sum.loss += this.finite('loss', loss) * weight;
      sum.weight += weight;
      // A lone batch is used where it lies; a learner may reuse its arrays, so any other is copied.
      if (settings.gradient_accumulation === 1) this.optimiser.use(gradients);
      else await this.optimiser.accumulate(gradients, weight);
    }
    const rate = learningRate(step, this.steps, settings);
    const values: MetricPoint['values'] = { learning_rate: rate, epoch: end / this.batches.perEpoch };
    if (sum.weight > 0) {
      values.loss = sum.loss / sum.weight;
      values.gradient_norm = this.finite('gradient', await this.optimiser.gradientNorm());
      await this.optimiser.update({ step, rate, gradientNorm: values.gradient_norm });
    }
    return { values, rows: sum.rows, tokens: sum.tokens };
  }

  private async validateIfDue(): Promise<MetricPoint['values'] | undefined> {
    const { settings, validationRows = 0 } = this.options;
    const { step } = this.state;
    const rowsPerStep = Math.min(settings.batch_size, this.options.rows) * settings.gradient_accumulation;
    const interval = Math.max(
      Math.min(Math.ceil(this.steps / VALIDATIONS), MAX_VALIDATION_INTERVAL),
      Math.ceil((ROWS_PER_VALIDATION_ROW * validationRows) / rowsPerStep),
    );
    if (validationRows === 0 || (step % interval !== 0 && step !== this.steps)) return undefined;
    const { loss, score } = await this.learner.validate();
    recordValidation(this.state, { step, loss: this.finite('validation loss', loss), score });
    return { validation_loss: loss, ...(score !== undefined && { validation_score: score }) };
  }

  private finite(what: string, value: number): number {
    if (Number.isFinite(value)) return value;
    throw new TuneportError(
      'invalid_input',
      `Training diverged: the ${what} became ${value} at step ${this.state.step}. ` +
        `Start again with a learning_rate well below ${this.options.settings.learning_rate}.`,
    );
  }

  private report(values: MetricPoint['values'], always: boolean): void {
    const { step } = this.state;
    if (!always && step > 1 && step % Math.ceil(this.steps / MAX_METRIC_POINTS) !== 0) return;
    const { context } = this.options;
    context.emit({ type: 'metric', step, values });
    context.emit({
      type: 'progress',
      stage: 'Training',
      done: step,
      total: this.steps,
      secondsLeft: values.seconds_left,
    });
  }

  private async resume(): Promise<void> {
    const step = (await this.checkpoints?.steps())?.at(-1);
    if (!this.checkpoints || step === undefined) return;
    this.state = (await this.checkpoints.restore(step, this.arrays())).state;
    this.saved.step = step;
    this.options.context.emit({ type: 'log', line: `Resumed from the checkpoint of step ${step}.` });
    this.options.onCheckpoints?.(await this.checkpoints.list(this.state));
  }

  private async save(): Promise<void> {
    if (!this.checkpoints || this.saved.step === this.state.step) return;
    const started = performance.now();
    await this.checkpoints.save(this.state, this.arrays());
    const wait = Math.max(CHECKPOINT_INTERVAL_MS, CHECKPOINT_PAYBACK * (performance.now() - started));
    this.saved = { step: this.state.step, nextAt: performance.now() + wait };
    this.options.onCheckpoints?.(await this.checkpoints.list(this.state));
  }

  private arrays(): Float32Array[] {
    return [...weightsOf(this.learner), ...this.optimiser.moments];
  }

  private async settle(): Promise<LoopResult> {
    const { context, validationRows = 0 } = this.options;
    const { step, best } = this.state;
    const stoppedEarly = step < this.steps;
    if (stoppedEarly)
      context.emit({ type: 'log', line: `Stopped early at step ${step}: validation no longer improves.` });
    if (
      !this.checkpoints ||
      best === undefined ||
      !(stoppedEarly || bestIsClearlyBetter(this.state, validationRows))
    ) {
      return { step, stoppedEarly };
    }
    await this.checkpoints.restore(best, weightsOf(this.learner));
    context.emit({
      type: 'log',
      line: `Kept the weights of step ${best}, which validated better than the last.`,
    });
    return { step: best, stoppedEarly };
  }
}

/** Trains the learner, and leaves the result's weights in it. */
export async function train(learner: Learner, options: LoopOptions): Promise<LoopResult> {
  const optimiser = await AdamW.create(learner.parameters, options.settings);
  try {
    return await new Loop(learner, optimiser, options).run();
  } finally {
    await optimiser.dispose();
  }
}
