import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { App } from '../../app.js';
import { previewBatch, runBatch } from '../../batches/run-batch.js';
import { parseBody } from '../body.js';
import { answerTask } from '../streams.js';
import { dataOptions } from './data.js';

export const batchRequest = z.strictObject({
  model: z.string(),
  path: z.string(),
  options: dataOptions.optional(),
  columns: z.record(z.string(), z.string()).optional(),
  input: z.record(z.string(), z.unknown()).optional(),
  label: z.string().optional(),
  concurrency: z.int().min(1).max(256).optional(),
});

export function batchRoutes(api: FastifyInstance, app: App): void {
  for (const [path, work] of [
    ['/batches', runBatch],
    ['/batches/plan', previewBatch],
  ] as const) {
    api.post(path, (request, reply) => {
      const body = parseBody(batchRequest, request.body);
      return answerTask(request, reply, (watch) => work(app, body, watch));
    });
  }
}
