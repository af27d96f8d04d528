import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';
import { isFinished } from '../../../common/runs.js';
import type { App } from '../../app.js';
import { toJson } from '../../json.js';
import type { ResolvedModel } from '../../library.js';
import type { RunRecord } from '../../runs/background.js';
import type { LiveRun } from '../../runs/live-run.js';
import { parseBody } from '../body.js';
import { cogLogs, cogOutput, WEBHOOK_FIELDS } from '../cog-style.js';
import { FOR_ANYONE } from '../guards.js';
import { withInlineFiles } from '../inline-files.js';
import { originOf } from '../origin.js';
import { parseRequest } from '../parameters.js';
import { EventStream } from '../streams.js';
import { type ByModel, fullName, referenceOf, resolveVersion } from './references.js';

interface ById {
  Params: { id: string };
}

const PAGE = 100;
const MAX_WAIT_SECONDS = 60;

export const predictionRequest = z.strictObject({
  version: z.string().optional(),
  input: z.unknown().default({}),
  // Every prediction can be streamed.
  stream: z.boolean().optional(),
  ...WEBHOOK_FIELDS,
});

function toPrediction(app: App, origin: string, record: RunRecord): Record<string, unknown> {
  const { run } = record;
  const url = `${origin}/v1/predictions/${run.id}`;
  return {
    id: run.id,
    model: fullName(run.model),
    version: run.version,
    status: run.status,
    input: run.input,
    output:
      cogOutput(app, origin, app.library.versions.find(run.version)?.description.schema.output, record) ??
      null,
    logs: cogLogs(record),
    error: run.error?.message ?? null,
    metrics: run.metrics,
    source: 'api',
    data_removed: false,
    created_at: run.createdAt,
    started_at: run.startedAt ?? null,
    completed_at: run.completedAt ?? null,
    urls: { get: url, cancel: `${url}/cancel`, stream: `${url}/stream` },
  };
}

async function waitAsPreferred({ headers }: FastifyRequest, live: LiveRun): Promise<void> {
  const [preferred, seconds = MAX_WAIT_SECONDS] = /\bwait(?:=(\d+))?/.exec(String(headers.prefer)) ?? [];
  if (!preferred) return;
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    live.finished,
    new Promise(
      (resolve) => (timer = setTimeout(resolve, Math.min(Number(seconds), MAX_WAIT_SECONDS) * 1000)),
    ),
  ]);
  clearTimeout(timer);
}

async function create(
  app: App,
  request: FastifyRequest,
  reply: FastifyReply,
  modelOf: (version?: string) => ResolvedModel,
): Promise<FastifyReply> {
  const {
    version,
    input,
    webhook: url,
    webhook_events_filter: events,
  } = parseRequest(predictionRequest, request.body);
  if (request.headers['cancel-after'])
    throw invalidField('Cancel-After', "is not supported; the server's --run-timeout applies");
  if (url) await app.webhooks.check(url);
  const origin = originOf(request);
  const payload = (record: RunRecord): Record<string, unknown> => toPrediction(app, origin, record);
  const live = app.runs.predict(modelOf(version), input);
  const record = app.background.keep(live, url ? { url, events, payload } : undefined);
  await waitAsPreferred(request, live);
  // In this answer, the clients take any status but `starting` for finished.
  const unfinished = !isFinished(live.run.status) && { status: 'starting', output: null };
  return reply.code(201).send({ ...payload(record), ...unfinished });
}

function streamPrediction(app: App, origin: string, reply: FastifyReply, { run, pieces }: RunRecord): void {
  const stream = new EventStream(reply);
  const schema = app.library.versions.find(run.version)?.description.schema.output;
  let count = 0;
  // Python's client yields nothing without an id.
  const send = (name: string, data: string): void => stream.sendText(data, name, `${run.id}:${count++}`);
  const sendOutput = (piece: unknown, field = schema?.items): void => {
    const value = withInlineFiles(app, origin, field, piece);
    send('output', typeof value === 'string' ? value : toJson(value));
  };
  const end = (): void => {
    if (run.status === 'succeeded' && pieces.length === 0) sendOutput(run.output, schema);
    if (run.error) send('error', toJson({ detail: run.error.message }));
    send('done', toJson(run.status === 'succeeded' ? {} : { reason: run.error ? 'error' : 'canceled' }));
    stream.end();
  };
  for (const piece of pieces) sendOutput(piece);
  const live = app.runs.live(run.id);
  if (!live || isFinished(run.status)) return end();
  live.subscribe((event) => {
    if (event.type === 'output') sendOutput(event.chunk);
    if (event.type === 'status' && isFinished(event.run.status)) end();
  });
}

export function predictionRoutes(v1: FastifyInstance, app: App): void {
  const { library, background, runs } = app;

  v1.post('/predictions', (request, reply) =>
    create(app, request, reply, (version) => {
      if (!version) throw invalidField('version', 'is required');
      return resolveVersion(library, version);
    }),
  );

  v1.post<ByModel>('/models/:owner/:name/predictions', (request, reply) =>
    create(app, request, reply, (version) =>
      library.resolve(referenceOf(library, request) + (version ? `:${version}` : '')),
    ),
  );

  v1.get('/predictions', (request) => {
    const { cursor } = parseBody(z.strictObject({ cursor: z.string().optional() }), request.query);
    const page = background.list(PAGE, cursor);
    const origin = originOf(request);
    const next = page.length === PAGE ? `${origin}/v1/predictions?cursor=${page.at(-1)?.run.id}` : null;
    return { previous: null, next, results: page.map((record) => toPrediction(app, origin, record)) };
  });

  v1.get<ById>('/predictions/:id', (request) =>
    toPrediction(app, originOf(request), background.get(request.params.id)),
  );

  v1.post<ById>('/predictions/:id/cancel', (request) => {
    const record = background.get(request.params.id);
    runs.live(record.run.id)?.cancel();
    return toPrediction(app, originOf(request), record);
  });

  // JavaScript's client sends no key here. The id cannot be guessed.
  v1.get<ById>('/predictions/:id/stream', FOR_ANYONE, (request, reply) =>
    streamPrediction(app, originOf(request), reply, background.get(request.params.id)),
  );

  v1.get('/webhooks/default/secret', () => ({ key: app.webhooks.secret }));
}
