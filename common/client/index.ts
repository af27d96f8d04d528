// `tuneport/client`: any served model as a function. It needs only `fetch`.
import { TuneportError } from '../errors.js';
import type { ModelDetail } from '../models.js';
import type { RunEvent } from '../runs.js';
import type { TensorValue } from '../schema.js';
import { readEvents } from '../sse.js';
import { type Chunk, Prediction } from './prediction.js';
import { Server, type ServerOptions } from './server.js';
import { decodeOutput, encodeInput } from './values.js';

export { type FileInput, FileOutput } from './values.js';
export { type Chunk, type Prediction, type ServerOptions, type TensorValue, TuneportError };

type Nested = number | string | boolean | Nested[];
export type TensorInput = Nested | { shape?: number[]; dtype?: string; data: Nested[] | ArrayBufferView };

export interface Signature<Input, Output> {
  input: Input;
  output: Output;
}

/** Each file that `tuneport types` writes adds its model here. */
export interface Models {
  [name: string]: Signature<Record<string, unknown>, unknown>;
}

export interface CallOptions {
  /** Cancels the run. */
  signal?: AbortSignal;
}

export interface Model<Input, Output> {
  (input: Input, options?: CallOptions): Promise<Output>;
  /** Leaving the loop early cancels the run. */
  stream(input: Input, options?: CallOptions): AsyncGenerator<Chunk<Output>>;
  /** Resolves once the server has accepted the run. */
  create(input: Input, options?: CallOptions): Promise<Prediction<Output>>;
}

async function start<Output>(
  server: Server,
  model: string,
  input: unknown,
  { signal }: CallOptions = {},
): Promise<Prediction<Output>> {
  const connection = new AbortController();
  signal?.throwIfAborted();
  signal?.addEventListener('abort', () => connection.abort(signal.reason), { once: true });
  // Asked for each time, since the name may have moved to a version with another schema.
  const detail = await server.fetch(`/api/models/${encodeURIComponent(model)}`, { signal });
  const { schema } = (await detail.json()) as ModelDetail;
  const body = JSON.stringify({ model, input: await encodeInput(server, schema.input, input) });
  const headers = { accept: 'text/event-stream', 'content-type': 'application/json' };
  const events = readEvents<RunEvent>(
    await server.fetch('/api/runs', { method: 'POST', headers, body, signal: connection.signal }),
  );
  const first = await events.next();
  if (first.done || first.value.type !== 'status')
    throw new TuneportError('internal', 'The server did not start the run.');
  return new Prediction(first.value.run, events, connection, {
    output: (value) => decodeOutput(server, schema.output, value),
    chunk: (value) => decodeOutput(server, schema.output.items ?? schema.output, value),
  });
}

/** Nothing is sent until the model is called. */
export function use<Name extends string>(
  name: Name,
  options: ServerOptions = {},
): Model<Models[Name]['input'], Models[Name]['output']> {
  type Typed = Model<Models[Name]['input'], Models[Name]['output']>;
  const server = new Server(options);
  const create: Typed['create'] = (input, call) => start(server, name, input, call);
  const stream: Typed['stream'] = async function* (input, call) {
    const prediction = await create(input, call);
    try {
      yield* prediction.stream();
    } finally {
      await prediction.cancel();
    }
  };
  const call = async (...args: Parameters<Typed>): Promise<Models[Name]['output']> =>
    (await create(...args)).output();
  return Object.assign(call, { create, stream });
}
