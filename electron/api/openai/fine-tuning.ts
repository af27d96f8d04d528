import { randomBytes } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { invalidField, TuneportError } from '../../../common/errors.js';
import { isRecord } from '../../../common/schema.js';
import type { TrainingRequest } from '../../../common/trainings.js';
import type { App } from '../../app.js';
import { slug } from '../../trainings/planner.js';
import type { TrainingRecord } from '../../trainings/records.js';
import { checkpointName, type Trainings } from '../../trainings/trainings.js';
import { parseBody } from '../body.js';
import { clientGoneSignal } from '../streams.js';
import { JOB_PREFIX, type Origin, toCheckpoints, toEvent, toJob } from './fine-tuning-objects.js';
import { pageFields, pageOf } from './pages.js';
import { onlyAs, parseRequest } from '../parameters.js';

interface ById {
  Params: { id: string };
}

function orAuto(number: z.ZodNumber): z.ZodType<number | undefined> {
  return z
    .preprocess((value) => (value === 'auto' || value === null ? undefined : value), number.optional())
    .optional();
}

const hyperparameters = z
  .strictObject({
    n_epochs: orAuto(z.int().min(1).max(50)),
    batch_size: orAuto(z.int().min(1).max(256)),
    learning_rate_multiplier: orAuto(z.number().positive()),
  })
  .optional();

export const jobRequest = z.strictObject({
  model: z.string(),
  training_file: z.string(),
  validation_file: z.string().optional(),
  suffix: z.string().min(1).max(64).optional(),
  seed: z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .optional(),
  hyperparameters,
  method: z
    .strictObject({
      type: z.literal('supervised', 'only "supervised" is supported'),
      supervised: z.strictObject({ hyperparameters }).optional(),
    })
    .optional(),
  metadata: z
    .record(z.string().max(64), z.string().max(512))
    .refine((pairs) => Object.keys(pairs).length <= 16, 'may have 16 keys at most')
    .optional(),
  integrations: onlyAs([]),
});

/** The owner's own trainings are not for the port's other clients to see or cancel. */
function recordsOf(trainings: Trainings): TrainingRecord[] {
  return trainings.list().flatMap(({ record }) => (record.origin ? record : []));
}

function find(trainings: Trainings, id: string): TrainingRecord {
  const record = recordsOf(trainings).find(({ training }) => JOB_PREFIX + training.id === id);
  if (record) return record;
  throw new TuneportError('not_found', `There is no fine-tuning job with the id ${JSON.stringify(id)}.`);
}

async function create(
  { trainings, files }: App,
  body: unknown,
  signal: AbortSignal,
): Promise<TrainingRecord> {
  const { model, training_file, validation_file, suffix, seed, metadata, ...rest } = parseRequest(
    jobRequest,
    body,
  );
  const inMethod = rest.method?.supervised?.hyperparameters;
  if (inMethod && rest.hyperparameters)
    throw invalidField('hyperparameters', 'give them here or in method, not both');
  const { n_epochs, batch_size, learning_rate_multiplier = 1 } = inMethod ?? rest.hyperparameters ?? {};
  const given = Object.entries({ epochs: n_epochs, batch_size, seed }).filter(
    ([, value]) => value !== undefined,
  );
  const request: TrainingRequest = {
    base: model,
    data: files.pathOf(files.get(training_file, 'training_file')),
    validation:
      validation_file === undefined ? undefined : files.pathOf(files.get(validation_file, 'validation_file')),
    name: ['ft', slug(model, 24), slug(suffix ?? ''), randomBytes(4).toString('hex')]
      .filter(Boolean)
      .join('-'),
    input: Object.fromEntries(given),
  };
  if (learning_rate_multiplier !== 1) {
    const { input, refusal } = await trainings.plan(request, { signal });
    if (refusal) throw TuneportError.from(refusal);
    request.input = {
      ...request.input,
      learning_rate: Number(input?.learning_rate) * learning_rate_multiplier,
    };
  }
  const origin: Origin = { training_file, validation_file, suffix, metadata, learning_rate_multiplier };
  return (await trainings.start(request, { signal }, origin)).record;
}

/** The query's `metadata[key]=value` pairs filter the list, and an empty `metadata` asks for jobs with none. */
function listJobs(trainings: Trainings, query: Record<string, unknown>): object {
  const { metadata: none, ...others } = query;
  const entries = Object.entries(others);
  const keyOf = (name: string): string | undefined => /^metadata\[(.*)\]$/s.exec(name)?.[1];
  const page = parseBody(
    z.strictObject(pageFields(20)),
    Object.fromEntries(entries.filter(([name]) => !keyOf(name))),
  );
  const matching = recordsOf(trainings).filter(({ origin }) => {
    const { metadata = {} } = origin as Origin;
    if (none !== undefined) return Object.keys(metadata).length === 0;
    return entries.every(([name, value]) => !keyOf(name) || metadata[keyOf(name)!] === value);
  });
  return pageOf(matching.map(toJob), page);
}

/** OpenAI's clients call a checkpoint by its name, so the first such call makes it a model. */
async function serveIfCheckpoint({ trainings, library }: App, name: string): Promise<void> {
  const step = Number(/-step-(\d+)$/.exec(name)?.[1]);
  if (!step || library.has(name)) return;
  const owner = recordsOf(trainings).find(({ training }) => checkpointName(training, step) === name);
  if (owner) await trainings.serveCheckpoint(owner.training.id, step);
}

export function fineTuningRoutes(v1: FastifyInstance, app: App): void {
  const { trainings } = app;
  v1.addHook('preHandler', async ({ body }) => {
    if (isRecord(body) && typeof body.model === 'string') await serveIfCheckpoint(app, body.model);
  });

  v1.post('/fine_tuning/jobs', async ({ body }, reply) =>
    toJob(await create(app, body, clientGoneSignal(reply))),
  );
  v1.get<{ Querystring: Record<string, unknown> }>('/fine_tuning/jobs', ({ query }) =>
    listJobs(trainings, query),
  );
  v1.get<ById>('/fine_tuning/jobs/:id', ({ params }) => toJob(find(trainings, params.id)));

  for (const action of ['pause', 'resume', 'cancel'] as const) {
    v1.post<ById>(`/fine_tuning/jobs/:id/${action}`, async ({ params }) => {
      const record = find(trainings, params.id);
      await trainings[action](record.training.id);
      return toJob(record);
    });
  }

  v1.get<ById>('/fine_tuning/jobs/:id/events', ({ params, query }) => {
    const { training } = find(trainings, params.id);
    const events = trainings.events(training.id).map((event) => toEvent(event, training));
    return pageOf(events.reverse(), parseBody(z.strictObject(pageFields(20)), query));
  });

  v1.get<ById>('/fine_tuning/jobs/:id/checkpoints', ({ params, query }) => {
    const record = find(trainings, params.id);
    const checkpoints = toCheckpoints(record, trainings.events(record.training.id));
    return pageOf(checkpoints, parseBody(z.strictObject(pageFields(10)), query));
  });
}
