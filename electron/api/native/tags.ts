import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { App } from '../../app.js';
import { removeTag, removeVersion, rollBack, setTag } from '../../models/tagging.js';
import { parseBody } from '../body.js';

type With<Name extends string> = { Params: Record<'name' | Name, string> };

export const tagRequest = z.strictObject({ version: z.string() });
export const rollbackRequest = z.strictObject({ tag: z.string().optional() });

export function tagRoutes(api: FastifyInstance, app: App): void {
  api.put<With<'tag'>>('/models/:name/tags/:tag', ({ params, body }) =>
    setTag(app, params.name, params.tag, parseBody(tagRequest, body).version),
  );
  api.delete<With<'tag'>>('/models/:name/tags/:tag', ({ params }) => removeTag(app, params.name, params.tag));
  api.post<With<never>>('/models/:name/rollback', ({ params, body }) =>
    rollBack(app, params.name, parseBody(rollbackRequest, body ?? {}).tag),
  );
  api.delete<With<'version'>>('/models/:name/versions/:version', ({ params }) =>
    removeVersion(app, params.name, params.version),
  );
}
