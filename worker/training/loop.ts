import { Random } from '../../common/random.js';
import type { MetricPoint } from '../../common/trainings.js';
import { AdamW } from './adamw.js';
import { Batches, totalSteps } from './batches.js';
import { type Checkpoints, type LoopState, weightsOf } from './checkpoints.js';
import type { Learner, LoopSettings } from './recipe.js';
import { learningRate } from './schedule.js';
import {
  type LoopResult,
  requireFinite,
  runSteps,
  type StepOptions,
  type Stepper,
  type StepResult,
  usualInterval,
} from './steps.js';

/** At least this many rows are trained for each that is validated, so that validation stays cheap. */
const ROWS_PER_VALIDATION_ROW = 3;
/** Keeps the seeds of batches apart from those of the epochs' shuffles. */
const BATCH_STREAM = 1;

export interface LoopOptions extends StepOptions {
  settings: LoopSettings;
  /** How many training rows the learner has. Without `validationRows`, it is never validated. */
  rows: number;
}

/** The steps from one validation to the next. */
export function validationInterval(rows: number, validationRows: number, settings: LoopSettings): number {
  const rowsPerStep = Math.min(settings.batch_size, rows) * settings.gradient_accumulation;
  const affordable = Math.ceil((ROWS_PER_VALIDATION_ROW * validationRows) / rowsPerStep);
  return Math.max(usualInterval(totalSteps(rows, settings)), affordable);
}

/** A learner's gradients, applied by AdamW. */
class Descent implements Stepper {
  readonly steps: number;
  readonly patience: number;
  readonly interval?: number;
  readonly validate: Stepper['validate'];
  private readonly batches: Batches;

  constructor(
    private readonly learner: Learner,
    private readonly optimiser: AdamW,
    private readonly options: LoopOptions,
  ) {
    const { rows, settings, validationRows = 0 } = options;
    this.steps = totalSteps(rows, settings);
    this.patience = settings.patience;
    this.batches = new Batches(rows, settings, learner.rowLengths);
    if (validationRows === 0) return;
    this.interval = validationInterval(rows, validationRows, settings);
    this.validate = async (step) => {
      const { loss, score } = await learner.validate();
      return { loss: this.finite('validation loss', loss, step), score };
    };
  }

  async takeStep(step: number): Promise<StepResult> {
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
      sum.loss += this.finite('loss', loss, step) * weight;
      sum.weight += weight;
      // A lone batch is used where it lies; a learner may reuse its arrays, so any other is copied.
      if (settings.gradient_accumulation === 1) this.optimiser.use(gradients);
      else this.optimiser.accumulate(gradients, weight);
    }
    const rate = learningRate(step, this.steps, settings);
    const values: MetricPoint['values'] = { learning_rate: rate, epoch: end / this.batches.perEpoch };
    if (sum.weight > 0) {
      values.loss = sum.loss / sum.weight;
      values.gradient_norm = this.finite('gradient', this.optimiser.gradientNorm(), step);
      this.optimiser.update({ step, rate, gradientNorm: values.gradient_norm });
    }
    return { values, rows: sum.rows, tokens: sum.tokens };
  }

  save(checkpoints: Checkpoints, state: LoopState): Promise<void> {
    return checkpoints.save(state, this.arrays());
  }

  async restore(checkpoints: Checkpoints, step: number): Promise<LoopState> {
    return (await checkpoints.restore(step, this.arrays())).state;
  }

  private arrays(): Float32Array[] {
    return [...weightsOf(this.learner), ...this.optimiser.moments];
  }

  private finite(what: string, value: number, step: number): number {
    const remedy = `Start again with a learning_rate well below ${this.options.settings.learning_rate}.`;
    return requireFinite(what, value, step, remedy);
  }
}

/** Trains the learner, and leaves the result's weights in it. */
export async function train(learner: Learner, options: LoopOptions): Promise<LoopResult> {
  const optimiser = await AdamW.create(learner.parameters, options.settings);
  try {
    return await runSteps(new Descent(learner, optimiser, options), options);
  } finally {
    optimiser.dispose();
  }
}
