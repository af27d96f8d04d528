import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { App } from '../../app.js';
import { addFound, listFound } from '../../found/found-models.js';
import { collectGarbage } from '../../upkeep/collect.js';
import { diskUse } from '../../upkeep/disk-use.js';
import { verifyStore } from '../../upkeep/verify.js';
import { parseBody } from '../body.js';
import { answerTask } from '../streams.js';

export const collectRequest = z.strictObject({
  dryRun: z.boolean().optional(),
  untagged: z.boolean().optional(),
});
export const addFoundRequest = z.strictObject({ id: z.string(), name: z.string().optional() });
export const bundleRequest = z.strictObject({ model: z.string(), path: z.string() });

export function storageRoutes(api: FastifyInstance, app: App): void {
  const { library } = app;
  api.get('/storage', () => diskUse(app));
  api.post('/storage/gc', ({ body }) => collectGarbage(app, parseBody(collectRequest, body ?? {})));
  api.post('/storage/verify', (request, reply) =>
    answerTask(request, reply, (watch) => verifyStore(app, watch)),
  );
  api.get('/storage/folders', () => app.folders.list());
  api.get('/storage/found', () => listFound(library));

  api.post('/storage/found', (request, reply) => {
    const wanted = parseBody(addFoundRequest, request.body);
    return answerTask(request, reply, (watch) => addFound(library, wanted, watch));
  });

  api.post('/bundles', async (request, reply) => {
    const wanted = parseBody(bundleRequest, request.body);
    const { exportBundle } = await import('../../bundles/export-bundle.js');
    return answerTask(request, reply, (watch) => exportBundle(library, wanted, watch));
  });

  api.get<{ Params: { name: string } }>(
    '/models/:name/bundle',
    { exposeHeadRoute: false },
    async ({ params }, reply) => {
      const { bundleName, packBundle } = await import('../../bundles/pack.js');
      const { lock, stream } = packBundle(library, params.name);
      return reply
        .type('application/x-tar')
        .header('content-disposition', `attachment; filename="${bundleName(lock.model.name)}"`)
        .send(stream);
    },
  );
}
