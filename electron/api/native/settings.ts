import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { KEY_SCOPES, type SettingsView } from '../../../common/server.js';
import type { App } from '../../app.js';
import { parseBody } from '../body.js';

export const settingsChange = z.record(z.string(), z.unknown());

export const keyRequest = z.strictObject({
  name: z.string().trim().min(1).max(100),
  scope: z.enum(KEY_SCOPES).default('inference'),
});

export function settingRoutes(api: FastifyInstance, { settings, keys, home }: App): void {
  const view = (): SettingsView => ({ ...settings.view(), home: home.folder });
  api.get('/settings', view);
  api.patch('/settings', async ({ body }) => {
    await settings.change(parseBody(settingsChange, body));
    return view();
  });

  api.get('/keys', () => keys.list());
  api.post('/keys', ({ body }, reply) => {
    const { name, scope } = parseBody(keyRequest, body);
    return reply.code(201).header('cache-control', 'no-store').send(keys.create(name, scope));
  });
  api.delete<{ Params: { id: string } }>('/keys/:id', ({ params }) => keys.revoke(params.id));
}
