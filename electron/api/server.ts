import fastifyMultipart from '@fastify/multipart';
import Fastify, { type FastifyInstance, LogController } from 'fastify';
import type { App } from '../app.js';
import { toJson } from '../json.js';
import { awaitReloads } from './await-reload.js';
import { anthropic } from './anthropic/index.js';
import { BODY_LIMIT_BYTES, readBodiesAsJson } from './body.js';
import { cog } from './cog/index.js';
import type { Dialect } from './dialect.js';
import { answerErrorsAs, nativeError } from './errors.js';
import { Gate } from './gate.js';
import { addGuards } from './guards.js';
import { kserveV1, openInference } from './kserve/index.js';
import { mcp } from './mcp/index.js';
import { native } from './native/index.js';
import { openAi } from './openai/index.js';
import { watchMetrics } from './operations/metrics.js';
import { ApiDescription } from './operations/openapi.js';
import { probeRoutes, seeClientsOut } from './operations/probes.js';
import { requestIdOf, traceRequests } from './operations/requests.js';
import { mosec, multiModelServer } from './raw/index.js';
import { replicate } from './replicate/index.js';
import { windowRoutes } from './window.js';

const DIALECTS: Dialect[] = [
  native,
  openAi,
  anthropic,
  replicate,
  kserveV1,
  openInference,
  cog,
  mosec,
  multiModelServer,
  mcp,
];

/** Gives some routes a scope of their own, so that their parsers and error shape stay theirs. */
async function addScope(
  server: FastifyInstance,
  prefix: string,
  add: (scope: FastifyInstance) => void,
): Promise<void> {
  const plugin = (scope: FastifyInstance, _options: unknown, done: () => void): void => {
    add(scope);
    done();
  };
  await server.register(plugin, { prefix });
}

export async function createHttpServer(app: App): Promise<FastifyInstance> {
  const server = Fastify({
    bodyLimit: BODY_LIMIT_BYTES,
    routerOptions: { maxParamLength: 400, ignoreTrailingSlash: true },
    genReqId: requestIdOf,
    logger: { level: app.config.logLevel, stream: process.stderr },
    logController: new LogController({ disableRequestLogging: true }),
  });
  server.setReplySerializer(toJson);
  const metrics = watchMetrics(app);
  traceRequests(server, metrics.countRequest);
  addGuards(server, new Gate(app));
  seeClientsOut(server, app);
  awaitReloads(server, app.library);
  readBodiesAsJson(server);
  answerErrorsAs(server, nativeError);
  await server.register(fastifyMultipart);

  const description = new ApiDescription();
  for (const dialect of DIALECTS) {
    await addScope(server, dialect.prefix, (scope) => {
      description.watch(scope, dialect.name);
      answerErrorsAs(
        scope,
        dialect.formatError,
        DIALECTS.find(({ prefix }) => prefix === dialect.prefix) === dialect,
      );
      for (const addRoutes of dialect.routes) addRoutes(scope, app);
    });
  }
  await addScope(server, '', (scope) => {
    description.watch(scope, 'Operations');
    probeRoutes(scope, app);
    scope.get('/metrics', async (_request, reply) =>
      reply.type(metrics.contentType).send(await metrics.read()),
    );
    description.addRoutes(scope);
  });
  await windowRoutes(server);
  return server;
}
