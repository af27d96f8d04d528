import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import type { RunEvent } from '../../../common/runs.js';
import type { App } from '../../app.js';
import type { LiveRun } from '../../runs/live-run.js';
import { parseBody } from '../body.js';
import { STATUS_OF } from '../errors.js';
import { FOR_CLIENTS } from '../guards.js';
import { clientGone, EventStream, wantsEvents } from '../streams.js';

interface ById {
  Params: { id: string };
}

export const runRequest = z.strictObject({ model: z.string(), input: z.unknown().default({}) });
const listQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  before: z.string().optional(),
});

async function streamRun(reply: FastifyReply, live: LiveRun): Promise<void> {
  const stream = new EventStream(reply);
  stream.send({ type: 'status', run: live.run } satisfies RunEvent);
  live.subscribe((event) => stream.send(event));
  await live.finished;
  stream.end();
}

export function runRoutes(api: FastifyInstance, { library, runs }: App): void {
  api.post('/runs', FOR_CLIENTS, async (request, reply) => {
    const { model, input } = parseBody(runRequest, request.body);
    const live = runs.predict(library.resolve(model), input, {
      localFiles: request.isOwner,
      source: request.isOwner ? 'window' : 'api',
      signal: clientGone(reply),
    });
    if (wantsEvents(request)) return streamRun(reply, live);
    const run = await live.finished;
    if (run.error?.retryAfterSeconds !== undefined) reply.header('retry-after', run.error.retryAfterSeconds);
    return reply.code(run.error ? STATUS_OF[run.error.code] : 200).send(run);
  });

  api.get('/runs', ({ query }) => {
    const { limit, before } = parseBody(listQuery, query);
    return runs.list(limit, before);
  });

  api.get<ById>('/runs/:id', ({ params }) => runs.get(params.id));

  api.post<ById>('/runs/:id/cancel', ({ params }) => {
    const run = runs.get(params.id);
    runs.live(params.id)?.cancel();
    return run;
  });
}
