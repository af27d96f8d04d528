import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { HISTORY_STATES } from '../../../common/history.js';
import type { App } from '../../app.js';
import { listHistory } from '../../history/list-history.js';
import { parseBody } from '../body.js';
import { clientGoneSignal } from '../streams.js';

const historyQuery = z.strictObject({
  model: z.string().optional(),
  kind: z.enum(['prediction', 'training']).optional(),
  state: z.enum(HISTORY_STATES).optional(),
  source: z.enum(['window', 'api']).optional(),
  search: z.string().trim().max(1000).optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  before: z.string().optional(),
  after: z.string().optional(),
});

export function historyRoutes(api: FastifyInstance, app: App): void {
  api.get('/history', ({ query }, reply) =>
    listHistory(app, parseBody(historyQuery, query), clientGoneSignal(reply)),
  );
}
