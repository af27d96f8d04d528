import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { type HubStatus, isUnderWay, NETWORK_VARIABLES, type Pull } from '../../../common/pulls.js';
import type { App } from '../../app.js';
import { readCatalogue } from '../../pull/catalogue.js';
import { Hub } from '../../pull/hub.js';
import { forgetToken, saveToken } from '../../pull/token.js';
import { parseBody } from '../body.js';
import { clientGoneSignal, EventStream } from '../streams.js';
import { importRequest } from './models.js';

interface WithId {
  Params: { id: string };
}

const patterns = z.array(z.string().min(1).max(256)).max(64).optional();

export const resumeRequest = z.strictObject({
  environment: z.partialRecord(z.enum(NETWORK_VARIABLES), z.string()).optional(),
});

export const pullRequest = z.strictObject({
  reference: z.string().max(8192),
  quantization: z.string().max(64).optional(),
  include: patterns,
  exclude: patterns,
  sha256: z
    .string()
    .regex(/^[0-9a-fA-F]{64}$/, 'must be 64 hexadecimal digits')
    .optional(),
  ...importRequest.pick({ name: true, trust: true, python: true, venv: true, base: true, task: true }).shape,
  ...resumeRequest.shape,
});

export const tokenRequest = z.strictObject({ token: z.string() });

const searchQuery = z.strictObject({ q: z.string().max(200), format: z.enum(['gguf', 'onnx']).optional() });

export function pullRoutes(api: FastifyInstance, { pulls, stopping }: App): void {
  api.get('/pulls', () => pulls.list());
  api.post('/pulls', ({ body }, reply) => pulls.start(parseBody(pullRequest, body), clientGoneSignal(reply)));
  api.post('/pulls/plan', ({ body }, reply) =>
    pulls.plan(parseBody(pullRequest, body), clientGoneSignal(reply)),
  );
  api.get<WithId>('/pulls/:id', ({ params }) => pulls.get(params.id));
  api.delete<WithId>('/pulls/:id', ({ params }) => pulls.cancel(params.id));
  api.post<WithId>('/pulls/:id/pause', ({ params }) => pulls.pause(params.id));
  api.post<WithId>('/pulls/:id/resume', ({ params, body }) =>
    pulls.resume(params.id, parseBody(resumeRequest, body ?? {}).environment),
  );

  api.get<WithId>('/pulls/:id/events', ({ params }, reply) => {
    const current = pulls.get(params.id);
    const stream = new EventStream(reply);
    const send = (pull: Pull): void => {
      stream.send(pull);
      if (!isUnderWay(pull)) stream.end();
    };
    stream.keepOpen(stopping, pulls.watch(current.id, send));
    send(current);
  });
}

export function hubRoutes(api: FastifyInstance, { pulls, home, supervisor }: App): void {
  const status = (): HubStatus => {
    const { endpoint, token } = pulls.network();
    return { endpoint, token: token?.source };
  };
  api.get('/catalogue', () => readCatalogue(supervisor.memory.bytes));
  api.get('/hub', status);

  api.get('/hub/search', ({ query }, reply) => {
    const { q, format } = parseBody(searchQuery, query);
    return new Hub(pulls.network(), clientGoneSignal(reply)).search(q, format);
  });

  api.put('/hub/token', ({ body }) => {
    saveToken(home, parseBody(tokenRequest, body).token);
    return status();
  });

  api.delete('/hub/token', () => {
    forgetToken(home);
    return status();
  });
}
