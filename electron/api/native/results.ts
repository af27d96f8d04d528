import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { App } from '../../app.js';
import { withData } from '../../datasets/export.js';
import { evaluate } from '../../trainings/evaluate.js';
import { exportModel } from '../../trainings/export-model.js';
import { parseBody } from '../body.js';
import { answerTask } from '../streams.js';
import { dataOptions } from './data.js';

export const evaluationRequest = z.strictObject({
  model: z.string(),
  data: z.string(),
  dataOptions: dataOptions.optional(),
  limit: z.int().min(1).optional(),
});
export const exportRequest = z.strictObject({ model: z.string(), path: z.string() });

/** Scoring a model, and taking it away. */
export function resultRoutes(api: FastifyInstance, app: App): void {
  api.post('/evaluations', (request, reply) => {
    const body = parseBody(evaluationRequest, request.body);
    return answerTask(request, reply, (watch) =>
      withData(app, body.data, (data) => evaluate(app, { ...body, data }, watch)),
    );
  });

  api.post('/exports', ({ body }) => exportModel(app.library, parseBody(exportRequest, body)));
}
