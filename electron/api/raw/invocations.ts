import type { FastifyInstance } from 'fastify';
import { coerce } from '../../../common/coerce.js';
import { TuneportError } from '../../../common/errors.js';
import { isFileField, isRecord, mainInputOf, type Schema } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { toJson } from '../../json.js';
import { succeeded } from '../../runs/live-run.js';
import type { ForModel } from '../dialect.js';
import { bytesAsInput, withInlineFiles } from '../inline-files.js';
import { requireShallow } from '../json-depth.js';
import { originOf } from '../origin.js';
import { clientGone } from '../streams.js';
import { bodyOf, outputBytes } from './bytes.js';

/** A JSON object is all the inputs; any other body is the main one. */
function inputsOfBody(schema: Schema, body: Buffer, type = ''): Record<string, unknown> {
  if (type.includes('json')) requireShallow(body);
  const json = type.includes('json') ? coerce(body.toString(), undefined) : undefined;
  if (isRecord(json)) return json;
  const name = mainInputOf(schema, { prefersFile: !/^text\/|json/.test(type) });
  if (name === undefined)
    throw new TuneportError('invalid_input', 'This model has no main input. Send a JSON object.');
  const field = schema.properties?.[name];
  const text = bytesAsInput(field, body, type.split(';')[0] || undefined);
  if (field?.type === 'array' || field?.type === 'object') requireShallow(body);
  return { [name]: json ?? (isFileField(field) ? text : coerce(text, field)) };
}

export function invocationRoutes(scope: FastifyInstance, app: App): void {
  scope.post<ForModel & { Querystring: Record<string, string> }>('/invocations', async (request, reply) => {
    const model = app.library.resolve(request.params.model);
    const { input, output: schema } = model.version.description.schema;
    const query = Object.entries(request.query).map(
      ([name, text]) => [name, coerce(String(text), input.properties?.[name])] as const,
    );
    const given = {
      ...Object.fromEntries(query),
      ...inputsOfBody(input, bodyOf(request), request.headers['content-type']),
    };
    const { output } = await succeeded(app.runs.predict(model, given, { signal: clientGone(reply) }));
    if (typeof output !== 'string')
      return reply
        .type('application/json')
        .send(toJson(withInlineFiles(app, originOf(request), schema, output)));
    const { bytes, type } = outputBytes(app, schema, output);
    return reply.type(type).send(bytes);
  });

  scope.get<ForModel>('/ping', async ({ params }) => ({
    status: (await app.library.health(params.model)).healthy ? 'Healthy' : 'Unhealthy',
  }));
}
