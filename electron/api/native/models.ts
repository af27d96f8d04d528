import { rm } from 'node:fs/promises';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { modelSettings } from '../../../common/model-settings.js';
import type { App } from '../../app.js';
import { importBundle, isBundle } from '../../bundles/import-bundle.js';
import { requireAbsolute } from '../../library.js';
import { correctTask } from '../../task-correction.js';
import { parseBody } from '../body.js';
import { FOR_CLIENTS } from '../guards.js';
import { answerTask } from '../streams.js';
import { uploadFolderOf } from './uploads.js';

interface Named {
  Params: { name: string };
}

export const importRequest = z.strictObject({
  path: z.string(),
  name: z.string().optional(),
  link: z.boolean().optional(),
  trust: z.boolean().optional(),
  python: z
    .string()
    .regex(/^(\/[^\0]+|[^/\0]+)$/, 'must be an absolute path, or a name on PATH')
    .optional(),
  venv: z.boolean().optional(),
  base: z.string().optional(),
  task: z.string().optional(),
});

export const taskRequest = z.strictObject({
  task: z.string(),
  options: z.record(z.string(), z.json()).optional(),
});

export function modelRoutes(api: FastifyInstance, { library, supervisor, home }: App): void {
  api.get('/models', FOR_CLIENTS, () => library.list());
  api.get<Named>('/models/:name', FOR_CLIENTS, ({ params }) => library.detail(params.name));

  api.get<Named>('/models/:name/health', FOR_CLIENTS, async ({ params }, reply) => {
    const health = await library.health(params.name);
    return reply.code(health.healthy ? 200 : 503).send(health);
  });

  api.get<Named>('/models/:name/logs', ({ params }) => supervisor.logOf(library.resolve(params.name).spec));

  api.post('/models', (request, reply) => {
    const { path, link, ...options } = parseBody(importRequest, request.body);
    const upload = uploadFolderOf(home, path);
    return answerTask(request, reply, async (watch) => {
      // An upload is temporary, so there is nothing to link to.
      const given = { ...options, ...watch, link: link && !upload };
      const model = (await isBundle(requireAbsolute('path', path)))
        ? await importBundle({ home, library, supervisor }, path, given)
        : await library.import(path, given);
      if (upload) await rm(upload, { recursive: true, force: true });
      return model;
    });
  });

  api.patch<Named>('/models/:name', ({ params, body }) => {
    library.saveSettings(params.name, parseBody(modelSettings, body));
    return library.detail(params.name);
  });

  api.put<Named>('/models/:name/task', ({ params, body }) =>
    correctTask({ library, supervisor }, params.name, parseBody(taskRequest, body)),
  );

  api.delete<Named>('/models/:name', ({ params }) => {
    library.remove(params.name);
    return { removed: params.name };
  });

  api.post<Named>('/models/:name/load', async ({ params }) => {
    await supervisor.load(library.resolve(params.name));
    return library.detail(params.name);
  });

  api.post<Named>('/models/:name/unload', ({ params }) => {
    supervisor.unload(library.resolve(params.name).spec.version);
    return library.detail(params.name);
  });
}
