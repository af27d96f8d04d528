import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { DATA_KINDS } from '../../../common/datasets.js';
import type { App } from '../../app.js';
import { withData } from '../../datasets/export.js';
import { requireAbsolute } from '../../library.js';
import type { Watch } from '../../store/stage-files.js';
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

export function dataRoutes(api: FastifyInstance, app: App): void {
  api.post('/data', (request, reply) => {
    const { path, options } = parseBody(dataRequest, request.body);
    const inspect = (file: string, watch: Watch) =>
      withScratch(app.home, (scratch) => {
        const args = { path: requireAbsolute('path', file), options, scratch };
        return app.supervisor.runJob('inspect-data', args, jobOptionsOf(watch));
      });
    return answerTask(request, reply, (watch) => withData(app, path, (file) => inspect(file, watch)));
  });
}
