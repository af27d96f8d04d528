// Imported only when there is a gRPC port.
import { promisify } from 'node:util';
import {
  type handleUnaryCall,
  Server,
  ServerCredentials,
  type ServiceDefinition,
  status,
} from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { invalidField, messageOf, TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import { bracketed } from '../../listening/addresses.js';
import { isReady } from '../../listening/state.js';
import { packagePath } from '../../package-info.js';
import type { Rank } from '../access.js';
import { BODY_LIMIT_BYTES } from '../body.js';
import { describeError, STATUS_OF } from '../errors.js';
import { Gate } from '../gate.js';
import { DATATYPES, decodeElements, type Element, encodeElements } from './datatypes.js';
import {
  infer,
  modelMetadata,
  referenceOf,
  refuseParameters,
  repositoryIndex,
  SERVER_METADATA,
} from './service.js';

interface Named {
  name: string;
  version: string;
  parameters: object;
}

interface InferRequest {
  model_name: string;
  model_version: string;
  id: string;
  parameters: object;
  inputs: (Named & { datatype: string; shape: string[]; contents: Record<string, Element[]> | null })[];
  outputs: Named[];
  raw_input_contents: Buffer[];
}

const CODES: Record<number, status> = {
  400: status.INVALID_ARGUMENT,
  401: status.UNAUTHENTICATED,
  403: status.PERMISSION_DENIED,
  404: status.NOT_FOUND,
  422: status.INVALID_ARGUMENT,
  429: status.RESOURCE_EXHAUSTED,
  503: status.UNAVAILABLE,
  504: status.DEADLINE_EXCEEDED,
  507: status.RESOURCE_EXHAUSTED,
};

async function modelInfer(
  app: App,
  request: InferRequest,
  origin: string,
  signal: AbortSignal,
): Promise<object> {
  for (const { parameters } of [request, ...request.inputs, ...request.outputs]) refuseParameters(parameters);
  const inputs = request.inputs.map(({ name, datatype, shape, contents }, index) => {
    if (!DATATYPES.includes(datatype))
      throw invalidField(name, `has the datatype ${datatype}, which is not supported`);
    const raw = request.raw_input_contents[index];
    const data = raw ? decodeElements(name, datatype, raw) : Object.values(contents ?? {}).flat();
    return { name, datatype, shape: shape.map(Number), data };
  });
  const reference = referenceOf(request.model_name, request.model_version);
  const result = await infer(app, {
    reference,
    inputs,
    outputs: request.outputs.map(({ name }) => name),
    origin,
    signal,
  });
  return { ...result, id: request.id, raw_output_contents: result.outputs.map(encodeElements) };
}

export interface GrpcPort {
  address: string;
  /** Lets the calls under way finish, for up to the drain time. */
  close(): Promise<void>;
}

/** `origin` is the HTTP port's, where large output files are fetched. */
export async function startGrpc(app: App, port: number, origin: string): Promise<GrpcPort> {
  const { library, supervisor, config } = app;
  const gate = new Gate(app);
  const handle =
    <Request>(
      answer: (request: Request, signal: AbortSignal) => unknown,
      needed: Rank = 'inference',
    ): handleUnaryCall<Request, unknown> =>
    (call, respond) => {
      const canceled = new AbortController();
      call.on('cancelled', () => canceled.abort(new TuneportError('canceled', 'The client left.')));
      const work = async (): Promise<unknown> => {
        const headers = call.metadata.getMap() as Record<string, string>;
        gate.checkHost(call.getHost());
        gate.checkOrigin(headers);
        gate.checkCredentials(headers, needed, { remoteAddress: call.getPeer().replace(/:\d+$/, '') });
        return await answer(call.request, canceled.signal);
      };
      work().then(
        (result) => respond(null, result ?? {}),
        (error: unknown) => {
          const { code, message } = describeError(error);
          respond({ code: CODES[STATUS_OF[code]] ?? status.INTERNAL, details: message });
        },
      );
    };

  const definitions = loadSync(packagePath('resources/inference.proto'), {
    keepCase: true,
    longs: String,
    defaults: true,
  });
  const server = new Server({ 'grpc.max_receive_message_length': BODY_LIMIT_BYTES });
  server.addService(definitions['inference.GRPCInferenceService'] as ServiceDefinition, {
    ServerLive: handle(() => ({ live: true }), 'public'),
    ServerReady: handle(() => ({ ready: isReady(app.port) }), 'public'),
    ServerMetadata: handle(() => SERVER_METADATA),
    ModelReady: handle(async ({ name, version }: Named) => {
      const reference = referenceOf(name, version);
      return { ready: library.has(reference) && (await library.health(reference)).healthy };
    }),
    ModelMetadata: handle(({ name, version }: Named) => modelMetadata(app, referenceOf(name, version))),
    ModelInfer: handle((request: InferRequest, signal) => modelInfer(app, request, origin, signal)),
    RepositoryIndex: handle(({ ready }: { ready: boolean }) => ({ models: repositoryIndex(app, ready) })),
    RepositoryModelLoad: handle(({ model_name, parameters }: InferRequest) => {
      refuseParameters(parameters);
      return supervisor.load(library.resolve(model_name));
    }, 'client'),
    RepositoryModelUnload: handle(
      ({ model_name }: InferRequest) => supervisor.unload(library.resolve(model_name).spec.version),
      'client',
    ),
  });

  const certificate = app.port.open?.certificate;
  const host = bracketed(config.host);
  const bound = await promisify(server.bindAsync.bind(server))(
    `${host}:${port}`,
    certificate
      ? ServerCredentials.createSsl(null, [{ cert_chain: certificate.cert, private_key: certificate.key }])
      : ServerCredentials.createInsecure(),
  ).catch((error: unknown) => {
    throw new TuneportError('conflict', `Cannot listen for gRPC on ${host}:${port}: ${messageOf(error)}`);
  });
  return {
    address: `${host}:${bound}`,
    async close() {
      const cutOff = setTimeout(() => server.forceShutdown(), config.drainSeconds * 1000);
      await new Promise((resolve) => server.tryShutdown(resolve));
      clearTimeout(cutOff);
    },
  };
}
