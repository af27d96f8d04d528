import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { invalidField, TuneportError } from '../../../common/errors.js';
import { isFinished } from '../../../common/runs.js';
import type { Schema } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { toJson } from '../../json.js';
import { recordOf, type RunRecord } from '../../runs/background.js';
import type { LiveRun } from '../../runs/live-run.js';
import { cogLogs, cogOutput, WEBHOOK_FIELDS } from '../cog-style.js';
import { withInlineFiles } from '../inline-files.js';
import { originOf } from '../origin.js';
import { onlyAs, parseRequest } from '../parameters.js';
import { EventStream, onClientGone, wantsEvents } from '../streams.js';
import { isFull } from './health.js';

type Request = FastifyRequest<{ Params: { model: string; id?: string } }>;

/** A prediction under the id that its client chose. */
interface Prediction {
  id: string;
  live: LiveRun;
  record: RunRecord;
  output: Schema;
  /** Streams that are attached, when it was started by one. It is canceled when the last leaves. */
  watchers?: number;
}

export const cogRequest = z.strictObject({
  id: z.string().optional(),
  input: z.unknown().default({}),
  context: onlyAs({}),
  ...WEBHOOK_FIELDS,
});

function stateOf(
  app: App,
  origin: string,
  { id, output }: Pick<Prediction, 'id' | 'output'>,
  record: RunRecord,
): object {
  const { status, error, metrics } = record.run;
  return {
    id,
    status,
    output: cogOutput(app, origin, output, record),
    logs: cogLogs(record),
    metrics,
    error: error?.message,
  };
}

function streamTo(app: App, request: Request, reply: FastifyReply, prediction: Prediction): void {
  const { id, live, record, output } = prediction;
  const [stream, origin] = [new EventStream(reply), originOf(request)];
  const send = (name: string, data: object): void => stream.sendText(toJson(data), name);
  const sendLog = (line: string): void => send('log', { source: 'stdout', data: `${line}\n` });
  let index = 0;
  const sendOutput = (piece: unknown): void =>
    send('output', { chunk: withInlineFiles(app, origin, output.items, piece), index: index++ });
  send('start', { id, status: 'processing' });
  record.run.logs.forEach(sendLog);
  record.pieces.forEach(sendOutput);
  live.subscribe((event) => {
    if (event.type === 'output') sendOutput(event.chunk);
    if (event.type === 'log') sendLog(event.line);
    if (event.type === 'metric')
      for (const [name, value] of Object.entries(event.values))
        send('metric', { name, value, mode: 'replace' });
  });
  void live.finished.then(() => {
    send('completed', stateOf(app, origin, prediction, record));
    stream.end();
  });
  if (prediction.watchers === undefined) return;
  prediction.watchers++;
  onClientGone(
    reply,
    () => prediction.watchers !== undefined && --prediction.watchers === 0 && live.cancel(),
  );
}

export function predictionRoutes(scope: FastifyInstance, app: App): void {
  const running = new Map<string, Prediction>();
  const keyOf = (model: string, id: string): string => `${model} ${id}`;
  const find = (model: string, id: string | undefined): Prediction | undefined => {
    const prediction = id === undefined ? undefined : running.get(keyOf(model, id));
    return prediction && !isFinished(prediction.live.run.status) ? prediction : undefined;
  };

  async function create(request: Request, reply: FastifyReply): Promise<unknown> {
    const { params } = request;
    const {
      input,
      webhook: url,
      webhook_events_filter: events,
      ...body
    } = parseRequest(cogRequest, request.body ?? {});
    if (params.id && body.id && params.id !== body.id)
      throw invalidField('id', 'must match the id in the path');
    const model = app.library.resolve(params.model);
    const { output } = model.version.description.schema;
    const streams = wantsEvents(request);
    if (streams && !output['x-stream'])
      return reply.code(406).send({ error: `${model.name} does not stream its output.`, status: 'failed' });
    if (url) await app.webhooks.check(url);
    const origin = originOf(request);

    const known = find(params.model, params.id ?? body.id);
    if (known && !params.id)
      throw new TuneportError('conflict', `A prediction with the id ${known.id} is running.`);
    if (known)
      return streams
        ? streamTo(app, request, reply, known)
        : reply.code(202).send(stateOf(app, origin, known, known.record));
    if (isFull(app.supervisor.statusOf(model.spec)))
      throw new TuneportError('conflict', 'At capacity: every prediction slot is busy.');

    const live = app.runs.predict(model, input);
    const id = params.id ?? body.id ?? live.run.id;
    const payload = (record: RunRecord): object => stateOf(app, origin, { id, output }, record);
    const isAsync = !streams && request.headers.prefer === 'respond-async';
    const record =
      isAsync || url ? app.background.keep(live, url ? { url, events, payload } : undefined) : recordOf(live);
    const prediction = { id, live, record, output, watchers: streams ? 0 : undefined };
    running.set(keyOf(params.model, id), prediction);
    void live.finished.then(() => running.delete(keyOf(params.model, id)));

    if (streams) return streamTo(app, request, reply, prediction);
    if (isAsync) return reply.code(202).send({ id, status: 'starting' });
    onClientGone(reply, () => live.cancel());
    const { error } = await live.finished;
    // A predictor's own failure is a 200 in Cog; one that never reached it is not.
    if (error && !live.run.startedAt) throw TuneportError.from(error);
    return payload(record);
  }

  scope.post('/predictions', create);
  scope.put('/predictions/:id', create);
  scope.post('/predictions/:id/cancel', ({ params }: Request, reply) => {
    const prediction = find(params.model, params.id);
    prediction?.live.cancel();
    return reply.code(prediction ? 200 : 404).send({});
  });
}
