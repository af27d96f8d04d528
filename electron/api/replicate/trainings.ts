import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';
import type { Training } from '../../../common/trainings.js';
import type { App } from '../../app.js';
import { RunFiles } from '../../files/run-files.js';
import { withScratch } from '../../trainings/services.js';
import { cogLogs } from '../cog-style.js';
import { originOf } from '../origin.js';
import { parseRequest } from '../parameters.js';
import { clientGoneSignal } from '../streams.js';
import { type ByModel, fullName, referenceOf, storeName } from './references.js';

interface ById {
  Params: { id: string };
}

export const trainingRequest = z.strictObject({
  destination: z.string(),
  input: z.looseObject({ data: z.string('must be the URL of the data set') }),
});

const DATA_SCHEMA = { properties: { data: { 'x-meaning': 'file' } } } as const;

function toTraining(origin: string, training: Training): object {
  const { output } = training;
  const url = `${origin}/v1/trainings/${training.id}`;
  return {
    id: training.id,
    model: fullName(training.model),
    version: training.version,
    destination: fullName(training.name),
    status: training.status,
    input: training.input,
    output: output ? { version: `${fullName(output.model)}:${output.version}` } : null,
    logs:
      cogLogs({ run: training, pieces: [] }) +
      (training.phase === 'paused' ? `Paused. ${training.pauseReason ?? ''}\n` : ''),
    error: training.error?.message ?? null,
    metrics: training.metrics,
    created_at: training.createdAt,
    started_at: training.startedAt ?? null,
    completed_at: training.completedAt ?? null,
    urls: { get: url, cancel: `${url}/cancel` },
  };
}

export function trainingRoutes(
  v1: FastifyInstance,
  { library, trainings, home, fileStore, config }: App,
): void {
  v1.post<ByModel>('/models/:owner/:name/versions/:version/trainings', async (request, reply) => {
    const {
      destination,
      input: { data: url, ...input },
    } = parseRequest(trainingRequest, request.body);
    const [base, name] = [referenceOf(library, request), storeName(library, destination)];
    if (library.has(name) && !library.detail(name).lineage && !request.isOwner) {
      throw invalidField(
        'destination',
        `${name} is a model that the owner imported; replacing it needs the owner's token`,
      );
    }
    const signal = clientGoneSignal(reply);
    const { training } = await withScratch(home, async (scratch) => {
      const { data } = await new RunFiles(scratch, fileStore, config, false).receive(
        DATA_SCHEMA,
        { data: url },
        signal,
      );
      return trainings.start({ base, name, input, data: data as string }, { signal });
    });
    return reply.code(201).send(toTraining(originOf(request), training));
  });

  v1.get('/trainings', (request) => ({
    previous: null,
    next: null,
    results: trainings.list().map(({ training }) => toTraining(originOf(request), training)),
  }));
  v1.get<ById>('/trainings/:id', (request) =>
    toTraining(originOf(request), trainings.get(request.params.id).training),
  );
  v1.post<ById>('/trainings/:id/cancel', (request) =>
    toTraining(originOf(request), trainings.cancel(request.params.id)),
  );
}
