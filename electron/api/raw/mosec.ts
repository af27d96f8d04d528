import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Packr } from 'msgpackr';
import { messageOf, TuneportError } from '../../../common/errors.js';
import { isFileField, isRecord, type Schema } from '../../../common/schema.js';
import { childSchema, mapStrings } from '../../../common/schema-walk.js';
import type { App } from '../../app.js';
import { toJson } from '../../json.js';
import { succeeded } from '../../runs/live-run.js';
import type { ForModel } from '../dialect.js';
import { bytesAsInput, withInlineFiles } from '../inline-files.js';
import { requireShallow } from '../json-depth.js';
import { originOf } from '../origin.js';
import { clientGone, LateStream, wantsEvents } from '../streams.js';
import { bodyOf, outputBytes } from './bytes.js';

/** MOSEC's clients often send no type. No JSON starts as a msgpack map does. */
function isMsgpack(request: FastifyRequest): boolean {
  const first = bodyOf(request)[0] ?? 0;
  return (
    /msgpack/.test(request.headers['content-type'] ?? '') ||
    first >> 4 === 8 ||
    first === 0xde ||
    first === 0xdf
  );
}

function withBytesAsInputs(schema: Schema | undefined, value: unknown): unknown {
  if (value instanceof Uint8Array) return bytesAsInput(schema, Buffer.from(value));
  if (Array.isArray(value)) return value.map((item) => withBytesAsInputs(schema?.items, item));
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [
      name,
      withBytesAsInputs(schema && childSchema(schema, name), item),
    ]),
  );
}

async function msgpack(): Promise<Packr> {
  return new (await import('msgpackr')).Packr({
    useRecords: false,
    variableMapSize: true,
    int64AsType: 'number',
  });
}

async function decode(request: FastifyRequest, schema: Schema): Promise<unknown> {
  const body = bodyOf(request);
  if (!isMsgpack(request)) requireShallow(body);
  try {
    return isMsgpack(request)
      ? withBytesAsInputs(schema, (await msgpack()).unpack(body))
      : JSON.parse(body.toString());
  } catch (error) {
    throw new TuneportError('unsupported', `The body is neither JSON nor msgpack: ${messageOf(error)}`);
  }
}

export function mosecRoutes(scope: FastifyInstance, app: App): void {
  scope.post<ForModel>('/inference', async (request, reply) => {
    const model = app.library.resolve(request.params.model);
    const { input, output: schema } = model.version.description.schema;
    const live = app.runs.predict(model, await decode(request, input), { signal: clientGone(reply) });
    const inline = (field: Schema | undefined, value: unknown): unknown =>
      withInlineFiles(app, originOf(request), field, value);

    if (wantsEvents(request)) {
      const stream = new LateStream(reply);
      const send = (value: unknown, name?: string): void =>
        stream.open().sendText(typeof value === 'string' ? value : toJson(value), name);
      live.subscribe((event) => event.type === 'output' && send(inline(schema.items, event.chunk)));
      const work = succeeded(live).then(({ output }) => schema['x-stream'] ?? send(inline(schema, output)));
      return stream.endAfter(work, ({ message }) => send(message, 'error'));
    }
    const { output } = await succeeded(live);
    if (!isMsgpack(request)) return reply.type('application/json').send(toJson(inline(schema, output)));
    const isBytes = (field: Schema): boolean => isFileField(field) || field['x-meaning'] === 'binary';
    const packable = mapStrings(
      schema,
      JSON.parse(toJson(output)),
      isBytes,
      (text, _path, field) => outputBytes(app, field, text).bytes,
    );
    return reply.type('application/msgpack').send((await msgpack()).pack(packable));
  });
}
