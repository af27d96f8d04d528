import { unzip } from 'node:zlib';
import { promisify } from 'node:util';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { invalidField, messageOf, TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import { isReady } from '../../listening/state.js';
import { BODY_LIMIT_BYTES, parseBody, parseJson } from '../body.js';
import { FOR_ANYONE } from '../guards.js';
import { originOf } from '../origin.js';
import { clientGone } from '../streams.js';
import { DATATYPES, decodeElements, type Element, encodeElements, type WireTensor } from './datatypes.js';
import {
  infer,
  modelMetadata,
  referenceOf,
  refuseParameters,
  repositoryIndex,
  SERVER_METADATA,
} from './service.js';

type Request = FastifyRequest<{ Params: { name: string; version?: string } }>;

const HEADER_LENGTH = 'inference-header-content-length';
const parameters = z.record(z.string(), z.unknown()).default({});

export const inferRequest = z.strictObject({
  id: z.string().optional(),
  // KServe's own client repeats it here.
  model_name: z.string().optional(),
  parameters,
  inputs: z.array(
    z.strictObject({
      name: z.string(),
      shape: z.array(z.int().min(0)),
      datatype: z.enum(DATATYPES),
      data: z.array(z.unknown()).optional(),
      parameters,
    }),
  ),
  outputs: z.array(z.strictObject({ name: z.string(), parameters })).default([]),
});

async function bytesOf({ body, headers }: FastifyRequest): Promise<Buffer> {
  const bytes = body instanceof Buffer ? body : Buffer.alloc(0);
  if (!headers['content-encoding']) return bytes;
  return promisify(unzip)(bytes, { maxOutputLength: BODY_LIMIT_BYTES }).catch((error: unknown) => {
    throw invalidField(
      'Content-Encoding',
      `the body is not gzip or deflate, or is too large: ${messageOf(error)}`,
    );
  });
}

export function readTensors(inputs: z.infer<typeof inferRequest>['inputs'], binary: Buffer): WireTensor[] {
  let at = 0;
  const tensors = inputs.map(({ name, shape, datatype, data, parameters: given }) => {
    refuseParameters(given, ['binary_data_size']);
    const size = given.binary_data_size;
    if (data) return { name, shape, datatype, data: data.flat(shape.length) as Element[] };
    if (typeof size !== 'number' || size < 0 || at + size > binary.length)
      throw invalidField(name, 'needs data, or a binary_data_size that the body holds');
    return { name, shape, datatype, data: decodeElements(name, datatype, binary.subarray(at, (at += size))) };
  });
  if (at < binary.length)
    throw new TuneportError(
      'invalid_input',
      `The body has ${binary.length - at} bytes that belong to no input.`,
    );
  return tensors;
}

async function answerInfer(app: App, request: Request, reply: FastifyReply): Promise<unknown> {
  const bytes = await bytesOf(request);
  const jsonLength = Number(request.headers[HEADER_LENGTH] ?? bytes.length);
  if (!(jsonLength > 0 && jsonLength <= bytes.length))
    throw invalidField(HEADER_LENGTH, 'must be the length of the JSON that the body starts with');
  const body = parseBody(inferRequest, parseJson(bytes.subarray(0, jsonLength)));
  refuseParameters(body.parameters, ['binary_data_output']);
  for (const output of body.outputs) refuseParameters(output.parameters, ['binary_data']);
  const result = await infer(app, {
    reference: referenceOf(request.params.name, request.params.version),
    inputs: readTensors(body.inputs, bytes.subarray(jsonLength)),
    outputs: body.outputs.map(({ name }) => name),
    origin: originOf(request),
    signal: clientGone(reply),
  });

  const binary: Buffer[] = [];
  const outputs = result.outputs.map((tensor, index) => {
    if (!(body.outputs[index]?.parameters.binary_data ?? body.parameters.binary_data_output)) return tensor;
    const encoded = encodeElements(tensor);
    binary.push(encoded);
    return { ...tensor, data: undefined, parameters: { binary_data_size: encoded.length } };
  });
  const answer = { ...result, id: body.id ?? request.id, outputs };
  if (binary.length === 0) return answer;
  const json = Buffer.from(JSON.stringify(answer));
  return reply
    .header(HEADER_LENGTH, json.length)
    .type('application/octet-stream')
    .send(Buffer.concat([json, ...binary]));
}

/** The JSON body of a route that needs none. */
function optionalBody<Parsed>(schema: z.ZodType<Parsed>, { body }: FastifyRequest): Parsed {
  return parseBody(schema, (body instanceof Buffer ? parseJson(body) : undefined) ?? {});
}

export function v2Routes(v2: FastifyInstance, app: App): void {
  const { library, supervisor } = app;
  v2.get('', () => SERVER_METADATA);
  // The specification says `live` in both, and KServe says `ready`.
  v2.get('/health/live', FOR_ANYONE, () => ({ live: true, ready: isReady(app.port) }));
  v2.get('/health/ready', FOR_ANYONE, (_request, reply) => {
    const ready = isReady(app.port);
    return reply.code(ready ? 200 : 503).send({ live: true, ready });
  });

  for (const path of ['/models/:name', '/models/:name/versions/:version']) {
    v2.get(path, ({ params }: Request) => modelMetadata(app, referenceOf(params.name, params.version)));
    v2.get(`${path}/ready`, async ({ params }: Request, reply) => {
      const { healthy } = await library.health(referenceOf(params.name, params.version));
      return reply.code(healthy ? 200 : 503).send({ name: params.name, ready: healthy });
    });
    v2.post(`${path}/infer`, (request: Request, reply) => answerInfer(app, request, reply));
  }

  v2.post('/repository/index', (request) =>
    repositoryIndex(app, optionalBody(z.strictObject({ ready: z.boolean().default(false) }), request).ready),
  );
  v2.post('/repository/models/:name/load', async (request: Request) => {
    refuseParameters(optionalBody(z.strictObject({ parameters }), request).parameters);
    await supervisor.load(library.resolve(request.params.name));
    return { name: request.params.name, load: true };
  });
  v2.post('/repository/models/:name/unload', (request: Request) => {
    refuseParameters(optionalBody(z.strictObject({ parameters }), request).parameters, ['unload_dependents']);
    supervisor.unload(library.resolve(request.params.name).spec.version);
    return { name: request.params.name, unload: true };
  });
}
