import { EventEmitter, on } from 'node:events';
import { type ErrorCode, toErrorInfo, TuneportError } from '../../common/errors.js';
import type { Model } from '../../common/sdk/type.js';
import type { PredictContext } from '../tasks/task.js';
import { toWire } from './values.js';

/** Passed on as they are, these would say that the caller itself had crashed or was missing. */
const RECODED: Partial<Record<ErrorCode, ErrorCode>> = {
  worker_crashed: 'prediction_failed',
  not_found: 'model_unavailable',
};

/** A model of the store, as one run calls it. */
export function storeModel(name: string, { callModel, folder, signal }: PredictContext): Model {
  async function call(
    input: Record<string, unknown>,
    options: Parameters<NonNullable<typeof callModel>>[1],
  ): Promise<unknown> {
    if (!callModel || !folder)
      throw new TuneportError('unsupported', `${name} can be called only from a served run.`);
    try {
      return await callModel({ model: name, input: toWire(input) as typeof input, folder }, options);
    } catch (error) {
      const { code, message, retryAfterSeconds } = toErrorInfo(error);
      throw new TuneportError(RECODED[code] ?? code, `The call to ${name} failed. ${message}`, {
        retryAfterSeconds,
      });
    }
  }

  async function* stream<Piece>(input: Record<string, unknown>): AsyncGenerator<Piece, void> {
    const abandoned = new AbortController();
    const emitter = new EventEmitter();
    const pieces = on(emitter, 'piece', { close: ['end'] });
    const onPiece = (piece: unknown): boolean => emitter.emit('piece', piece);
    const answer = call(input, { signal: AbortSignal.any([signal, abandoned.signal]), onPiece });
    const end = (): boolean => emitter.emit('end');
    answer.then(end, end);
    let streamed = false;
    try {
      for await (const [piece] of pieces) {
        streamed = true;
        yield piece as Piece;
      }
      // A model that does not stream gives its whole output as one piece.
      const output = await answer;
      if (!streamed && !(Array.isArray(output) && output.length === 0)) yield output as Piece;
    } finally {
      abandoned.abort();
    }
  }

  return {
    name,
    stream,
    run: <Output>(input: Record<string, unknown>) => call(input, { signal }) as Promise<Output>,
  };
}
