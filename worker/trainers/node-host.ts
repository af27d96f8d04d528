import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { TUNED_WEIGHTS } from '../../common/code-folders.js';
import { systemCodeOf, TuneportError } from '../../common/errors.js';
import { Random } from '../../common/random.js';
import { isRecord } from '../../common/schema.js';
import { RetryableError, ValidationError } from '../../common/sdk/errors.js';
import type { TrainerDefinition } from '../../common/sdk/trainer.js';
import { withLog } from '../predictors/console-capture.js';
import { toFailure } from '../predictors/failures.js';
import { readParams, setupContext } from '../predictors/params.js';
import { hideSecretParams } from '../predictors/secret-params.js';
import { traceOf } from '../predictors/user-code.js';
import { toCode } from '../predictors/values.js';
import { Batches } from '../training/batches.js';
import type { Checkpoints, LoopState } from '../training/checkpoints.js';
import { requireFinite, runSteps, type Stepper, type StepResult, usualInterval } from '../training/steps.js';
import { loadTrainer } from './definition.js';
import type { TrainerHost, TrainerJob } from './host.js';

type Context = Parameters<TrainerDefinition['steps']>[0];

/** Keeps a step's random numbers apart from those of the epochs' shuffles. */
const STEP_STREAM = 1;
const DIVERGED = 'Start again with gentler settings, such as a lower learning rate.';

function fault(message: string): TuneportError {
  return new TuneportError('prediction_failed', hideSecretParams(`The trainer's ${message}`));
}

async function call<Result>(name: string, hook: () => Result): Promise<Awaited<Result>> {
  try {
    return await hook();
  } catch (error) {
    // A full disk pauses a training rather than ending it.
    if (systemCodeOf(error) === 'ENOSPC') throw error;
    if (error instanceof ValidationError || error instanceof RetryableError) throw toFailure(error);
    throw fault(`${name} failed. ${traceOf(error)}`);
  }
}

function numbersOf(hook: string, returned: unknown, step: number): Record<string, number> {
  if (!isRecord(returned)) throw fault(`${hook} must return an object of numbers, such as { loss }.`);
  const entries = Object.entries(returned).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    entries.map(([name, value]) => {
      if (typeof value !== 'number') throw fault(`${hook} returned a ${name} that is not a number.`);
      return [name, requireFinite(name, value, step, DIVERGED)];
    }),
  );
}

async function open({
  base,
  input,
  data,
}: TrainerJob): Promise<{ definition: TrainerDefinition; context: Context; steps: number }> {
  const { definition, input: schema } = await loadTrainer(base.folder, base.description.trainer!.entry);
  const given = toCode(schema, input) as Context['input'];
  const context = {
    ...setupContext(base, readParams(base.folder, definition.params)),
    input: given,
    data: data as Context['data'],
  };
  const steps = input.max_steps ?? (await call('steps', () => definition.steps(context)));
  if (typeof steps === 'number' && Number.isSafeInteger(steps) && steps >= 1)
    return { definition, context, steps };
  throw fault(`steps gave ${JSON.stringify(steps)}, and must give a whole number from 1 up.`);
}

/** A user's hooks, as the shared loop drives them. */
class HookStepper implements Stepper {
  readonly patience: number;
  readonly interval: number;
  readonly validate: Stepper['validate'];
  private state: unknown;
  private readonly batches = new Map<number, Batches>();

  constructor(
    private readonly definition: TrainerDefinition,
    private readonly context: Context,
    readonly steps: number,
    private readonly scratch: string,
  ) {
    this.patience = Number(context.input.patience ?? 0);
    this.interval = usualInterval(steps);
    const hasNoRows = 'validation' in context.data && context.data.validation.length === 0;
    if (definition.validate && !hasNoRows) this.validate = (step) => this.score(step);
  }

  async setUp(): Promise<void> {
    const random = new Random(this.context.input.seed, 0, STEP_STREAM);
    this.state = await call('setup', () => this.definition.setup({ ...this.context, random }));
  }

  async takeStep(step: number): Promise<StepResult> {
    const { definition, context, state, steps } = this;
    let rows = 0;
    const batch = (size: number) => {
      const drawn = this.draw(size, step);
      rows += drawn.length;
      return drawn;
    };
    const random = new Random(context.input.seed, step, STEP_STREAM);
    const returned = await call('step', () =>
      definition.step({ ...context, state, step, steps, random, batch }),
    );
    return { values: numbersOf('step', returned ?? {}, step), rows, tokens: 0 };
  }

  async save(checkpoints: Checkpoints, state: LoopState): Promise<void> {
    const folder = join(this.scratch, 'saving');
    await mkdir(folder);
    await this.saveTo(join(folder, TUNED_WEIGHTS));
    await checkpoints.saveFiles(state, folder);
    await rm(folder, { recursive: true });
  }

  /** The files stay until the job ends, since `load` may keep them open. */
  async restore(checkpoints: Checkpoints, step: number): Promise<LoopState> {
    const folder = await mkdtemp(join(this.scratch, 'restored-'));
    const header = await checkpoints.restoreFiles(step, folder);
    const path = join(folder, TUNED_WEIGHTS);
    this.state = await call('load', () => this.definition.load({ ...this.context, state: this.state, path }));
    if (this.state === undefined) throw fault('load must return the state.');
    return header.state;
  }

  async saveTo(path: string): Promise<void> {
    await call('save', () => this.definition.save({ ...this.context, state: this.state, path }));
    if (!existsSync(path)) throw fault('save must write a file or folder at its path.');
  }

  private draw(size: number, step: number) {
    const {
      data: { rows },
      input: { seed },
    } = this.context;
    if (!rows)
      throw new TypeError('batch needs rows, and this data could not be read as rows. Read data.path.');
    if (!Number.isInteger(size) || size < 1) throw new RangeError(`A batch cannot have ${size} rows.`);
    const batches = this.batches.get(size) ?? new Batches(rows.length, { batch_size: size, seed });
    this.batches.set(size, batches);
    return batches.at(step - 1).map((index) => rows.row(index));
  }

  private async score(step: number): Promise<{ loss: number; score?: number }> {
    const returned = await call('validate', () =>
      this.definition.validate?.({ ...this.context, state: this.state }),
    );
    const { loss, score } = numbersOf('validate', returned, step);
    if (loss === undefined) throw fault('validate must return a loss.');
    return { loss, score };
  }
}

/** Runs a folder's trainer.ts. What it prints is the training's log. */
export const nodeHost: TrainerHost = {
  steps: async (job) => (await open(job)).steps,
  train: (job, { weights, checkpoints }) =>
    withLog(
      (line) => job.emit({ type: 'log', line }),
      async () => {
        const { definition, context, steps } = await open(job);
        const stepper = new HookStepper(definition, context, steps, job.scratch);
        await stepper.setUp();
        const result = await runSteps(stepper, {
          context: job,
          checkpoints,
          validationRows: 'validation' in job.data ? job.data.validation.length : 0,
          onCheckpoints: (chunk) => job.emit({ type: 'output', chunk }),
        });
        await stepper.saveTo(weights);
        return result;
      },
    ),
};
