import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { TuneportError } from '../../../common/errors.js';
import {
  isAtRest,
  type MetricPoint,
  NO_REPORT,
  type TrainingEvent,
  type TrainingRequest,
  type TrainingSummary,
} from '../../../common/trainings.js';
import type { App } from '../../app.js';
import { withData } from '../../datasets/export.js';
import { requestOf } from '../../trainings/repeat.js';
import { listSamples } from '../../trainings/samples.js';
import { readSeries } from '../../trainings/series.js';
import { parseBody } from '../body.js';
import { answerTask, EventStream } from '../streams.js';
import { dataOptions } from './data.js';

interface ById {
  Params: { id: string };
}

export const trainingRequest = z.strictObject({
  data: z.string(),
  dataOptions: dataOptions.optional(),
  validation: z.string().optional(),
  base: z.string().optional(),
  recipe: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional(),
  name: z.string().optional(),
});
export const planRequest = trainingRequest.extend({ thumbnails: z.boolean().optional() });
const seriesQuery = z.strictObject({ after: z.coerce.number().int().min(0).default(0) });
export const serveRequest = z.strictObject({ name: z.string().optional() });

export function trainingRoutes(api: FastifyInstance, app: App): void {
  const { trainings, library, database, stopping } = app;
  const withFiles = <Result>(body: TrainingRequest, use: (request: TrainingRequest) => Promise<Result>) =>
    withData(app, body.data, (data) =>
      body.validation === undefined
        ? use({ ...body, data })
        : withData(app, body.validation, (validation) => use({ ...body, data, validation })),
    );

  api.get('/samples', () => listSamples(library));

  // A name is accepted, so that a whole training request can be tried first.
  api.post('/trainings/plan', (request, reply) => {
    const body = parseBody(planRequest, request.body);
    return answerTask(request, reply, (watch) => withFiles(body, (ready) => trainings.plan(ready, watch)));
  });

  api.post('/trainings', (request, reply) => {
    const body = parseBody(trainingRequest, request.body);
    return answerTask(request, reply, (watch) =>
      withFiles(body, async (ready) => (await trainings.start(ready, watch)).training),
    );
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

  api.get<ById>('/trainings/:id/series', ({ params, query }) =>
    readSeries(database, trainings.get(params.id).training.id, parseBody(seriesQuery, query).after),
  );

  api.get<ById>('/trainings/:id/request', ({ params }) =>
    requestOf(app.home, trainings.get(params.id).record),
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
