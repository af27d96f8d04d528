import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { App } from '../../app.js';
import { withData } from '../../datasets/export.js';
import { parseBody } from '../body.js';
import { answerTask } from '../streams.js';
import { dataOptions } from './data.js';

export const quantizeRequest = z.strictObject({
  model: z.string(),
  name: z.string().optional(),
  data: z.string().optional(),
  dataOptions: dataOptions.omit({ kind: true }).optional(),
});

export function quantizationRoutes(api: FastifyInstance, app: App): void {
  api.post('/quantizations', (request, reply) => {
    const body = parseBody(quantizeRequest, request.body);
    return answerTask(request, reply, async (watch) => {
      const { quantizeModel } = await import('../../models/quantize.js');
      if (body.data === undefined) return quantizeModel(app, body, watch);
      return withData(app, body.data, (data) => quantizeModel(app, { ...body, data }, watch));
    });
  });
}
