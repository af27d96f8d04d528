// Trainings as OpenAI's fine-tuning objects.
import type { RunStatus } from '../../../common/runs.js';
import type { MetricPoint, Training, TrainingPhase } from '../../../common/trainings.js';
import type { StoredEvent, TrainingRecord } from '../../trainings/records.js';
import { checkpointName } from '../../trainings/trainings.js';
import { unixSeconds } from './usage.js';

export const JOB_PREFIX = 'ftjob-';

/** What a job remembers of the request that made it. */
export interface Origin {
  training_file: string;
  validation_file?: string;
  suffix?: string;
  metadata?: Record<string, string>;
  learning_rate_multiplier: number;
}

type ApiObject = { id: string } & Record<string, unknown>;

const STATUSES: Partial<Record<TrainingPhase | RunStatus, string>> = {
  pausing: 'running',
  canceled: 'cancelled',
};

function estimatedFinish({ phase, progress }: Training): number | null {
  if (phase !== 'running' || progress?.secondsLeft === undefined) return null;
  return Math.round(Date.now() / 1000 + progress.secondsLeft);
}

export function toJob({ training, origin }: TrainingRecord): ApiObject {
  const { input, error, output, completedAt, estimate, metrics } = training;
  const { training_file, validation_file, suffix, metadata, learning_rate_multiplier } = origin as Origin;
  const { batch_size, epochs } = input;
  // A recipe's own choice may lie outside what OpenAI's schema allows.
  const within = (value: unknown, most: number): unknown =>
    Number.isInteger(value) && Number(value) <= most ? value : 'auto';
  const hyperparameters = {
    n_epochs: within(epochs, 50),
    batch_size: within(batch_size, 256),
    learning_rate_multiplier,
  };
  const state = training.phase ?? training.status;
  return {
    id: JOB_PREFIX + training.id,
    object: 'fine_tuning.job',
    model: training.model,
    status: STATUSES[state] ?? state,
    created_at: unixSeconds(training.createdAt),
    finished_at: completedAt ? unixSeconds(completedAt) : null,
    estimated_finish: estimatedFinish(training),
    fine_tuned_model: output?.model ?? null,
    error: error
      ? { code: error.code, message: error.message, param: error.fields?.[0]?.field ?? null }
      : null,
    trained_tokens:
      output && estimate.trainableTokens
        ? Math.round(estimate.trainableTokens * Number(metrics.epoch))
        : null,
    hyperparameters,
    method: { type: 'supervised', supervised: { hyperparameters } },
    seed: input.seed,
    training_file,
    validation_file: validation_file ?? null,
    user_provided_suffix: suffix ?? null,
    metadata: metadata ?? null,
    organization_id: 'tuneport',
    result_files: [],
    integrations: [],
  };
}

function metricsOf({ step, values }: MetricPoint): object {
  return { step, train_loss: values.loss, valid_loss: values.validation_loss };
}

export function toEvent(event: StoredEvent, { estimate }: Training): ApiObject {
  const base = {
    id: `ftevent-${event.position}`,
    object: 'fine_tuning.job.event',
    created_at: unixSeconds(event.createdAt),
  };
  if ('line' in event) {
    return {
      ...base,
      type: 'message',
      level: event.line.startsWith('Failed.') ? 'error' : 'info',
      message: event.line,
      data: {},
    };
  }
  const { loss, validation_loss } = event.values;
  const losses = Object.entries({ 'training loss': loss, 'validation loss': validation_loss })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value.toFixed(4)}`))
    .join(', ');
  const data = { ...metricsOf(event), total_steps: estimate.steps };
  return {
    ...base,
    type: 'metrics',
    level: 'info',
    message: `Step ${event.step}/${estimate.steps}: ${losses}`,
    data,
  };
}

/** Newest first. */
export function toCheckpoints({ training, checkpoints }: TrainingRecord, events: StoredEvent[]): ApiObject[] {
  const points = events.filter((event) => 'step' in event);
  return checkpoints.toReversed().map(({ step, createdAt }) => ({
    id: `ftckpt-${training.id}-${step}`,
    object: 'fine_tuning.job.checkpoint',
    created_at: unixSeconds(createdAt),
    fine_tuning_job_id: JOB_PREFIX + training.id,
    fine_tuned_model_checkpoint: checkpointName(training, step),
    step_number: step,
    metrics: metricsOf(points.find((point) => point.step === step) ?? { step, values: {} }),
  }));
}
