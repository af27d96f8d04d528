import fastifyMultipart from '@fastify/multipart';
import Fastify, { type FastifyInstance } from 'fastify';
import { TuneportError } from '../../common/errors.js';
import type { App } from '../app.js';
import { awaitReloads } from './await-reload.js';
import { anthropic } from './anthropic/index.js';
import { BODY_LIMIT_BYTES, readBodiesAsJson } from './body.js';
import type { Dialect } from './dialect.js';
import { answerErrorsAs, nativeError } from './errors.js';
import { addGuards, FOR_ANYONE } from './guards.js';
import { native } from './native/index.js';
import { openAi } from './openai/index.js';
import { windowRoutes } from './window.js';

const DIALECTS: Dialect[] = [native, openAi, anthropic];

export async function createHttpServer(app: App): Promise<FastifyInstance> {
  const server = Fastify({
    bodyLimit: BODY_LIMIT_BYTES,
    routerOptions: { maxParamLength: 400, ignoreTrailingSlash: true },
    // The hook below refuses in each dialect's own shape.
    return503OnClosing: false,
    forceCloseConnections: 'idle',
  });
  addGuards(server, app.config, app.home.ownerToken());
  server.addHook('onRequest', (_request, _reply, done) => {
    const refusal = (): Error =>
      new TuneportError('shutting_down', 'The server is shutting down.', { retryAfterSeconds: 1 });
    done(app.stopping.aborted ? refusal() : undefined);
  });
  awaitReloads(server, app.library);
  readBodiesAsJson(server);
  answerErrorsAs(server, nativeError);
  await server.register(fastifyMultipart);

  for (const { prefix, formatError, routes } of DIALECTS) {
    const plugin = (scope: FastifyInstance, _options: unknown, done: () => void): void => {
      answerErrorsAs(scope, formatError);
      for (const addRoutes of routes) addRoutes(scope, app);
      done();
    };
    await server.register(plugin, { prefix });
  }
  for (const probe of ['/healthz', '/readyz']) server.get(probe, FOR_ANYONE, () => ({ status: 'ok' }));
  await windowRoutes(server);
  return server;
}
