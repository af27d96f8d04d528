import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { TuneportError } from '../../../common/errors.js';
import {
  isAtRest,
  type MetricPoint,
  NO_REPORT,
  type TrainingEvent,
  type TrainingSummary,
} from '../../../common/trainings.js';
import type { App } from '../../app.js';
import { listSamples } from '../../trainings/samples.js';
import { parseBody } from '../body.js';
import { answerTask, EventStream } from '../streams.js';
import { dataOptions } from './data.js';

interface ById {
  Params: { id: string };
}

export const planRequest = z.strictObject({
  data: z.string(),
  dataOptions: dataOptions.optional(),
  validation: z.string().optional(),
  base: z.string().optional(),
  recipe: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional(),
});
export const trainingRequest = planRequest.extend({ name: z.string().optional() });
export const serveRequest = z.strictObject({ name: z.string().optional() });

export function trainingRoutes(api: FastifyInstance, { trainings, library, stopping }: App): void {
  api.get('/samples', () => listSamples(library));

  // A name is accepted, so that a whole training request can be tried first.
  api.post('/trainings/plan', (request, reply) => {
    const body = parseBody(trainingRequest, request.body);
    return answerTask(request, reply, (watch) => trainings.plan(body, watch));
  });

  api.post('/trainings', (request, reply) => {
    const body = parseBody(trainingRequest, request.body);
    return answerTask(request, reply, async (watch) => (await trainings.start(body, watch)).training);
  });

  api.get('/trainings', (): TrainingSummary[] =>
    trainings.list().map(({ training }) => ({ ...training, logs: undefined })),
  );
  api.get<ById>('/trainings/:id', ({ params }) => trainings.get(params.id).training);
  api.post<ById>('/trainings/:id/pause', ({ params }) => trainings.pause(params.id));
  api.post<ById>('/trainings/:id/resume', ({ params }) => trainings.resume(params.id));
  api.post<ById>('/trainings/:id/cancel', ({ params }) => trainings.cancel(params.id));

  api.delete<ById>('/trainings/:id', async ({ params }) => {
    await trainings.remove(params.id);
    return { removed: params.id };
  });

  api.get<ById>('/trainings/:id/events', ({ params }, reply) => {
    const job = trainings.get(params.id);
    const stream = new EventStream(reply);
    const send = (event: TrainingEvent): void => {
      stream.send(event);
      if (event.type === 'status' && isAtRest(event.run)) stream.end();
    };
    send({ type: 'status', run: job.training });
    stream.keepOpen(stopping, job.subscribe(send));
  });

  api.get<ById>('/trainings/:id/metrics', ({ params }): MetricPoint[] =>
    trainings
      .events(params.id)
      .flatMap((event) => ('step' in event ? { step: event.step, values: event.values } : [])),
  );

  api.get<ById>('/trainings/:id/report', ({ params }) => {
    const { output } = trainings.get(params.id).training;
    if (output?.report) return output.report;
    throw new TuneportError(
      'not_found',
      output ? NO_REPORT : 'This training has no report, because it has not succeeded.',
    );
  });

  api.get<ById>('/trainings/:id/checkpoints', ({ params }) => trainings.get(params.id).record.checkpoints);

  api.post<{ Params: { id: string; step: string } }>(
    '/trainings/:id/checkpoints/:step/serve',
    (request, reply) => {
      const { name } = parseBody(serveRequest, request.body ?? {});
      const { id, step } = request.params;
      return answerTask(request, reply, (watch) =>
        trainings.serveCheckpoint(id, Number(step), { ...watch, name }),
      );
    },
  );
}
