import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { DATA_KINDS } from '../../../common/datasets.js';
import type { App } from '../../app.js';
import { requireAbsolute } from '../../library.js';
import { jobOptionsOf, withScratch } from '../../trainings/services.js';
import { parseBody } from '../body.js';
import { answerTask } from '../streams.js';

export const dataOptions = z.strictObject({
  kind: z.enum(DATA_KINDS).optional(),
  columns: z.record(z.string(), z.string()).optional(),
  encoding: z.string().optional(),
  delimiter: z.string().optional(),
  sheet: z.string().optional(),
  header: z.boolean().optional(),
});

export const dataRequest = z.strictObject({ path: z.string(), options: dataOptions.optional() });

export function dataRoutes(api: FastifyInstance, { home, supervisor }: App): void {
  api.post('/data', (request, reply) => {
    const { path, options } = parseBody(dataRequest, request.body);
    const args = { path: requireAbsolute('path', path), options };
    return answerTask(request, reply, (watch) =>
      withScratch(home, (scratch) =>
        supervisor.runJob('inspect-data', { ...args, scratch }, jobOptionsOf(watch)),
      ),
    );
  });
}
