import { invalidField, messageOf, TuneportError } from '../../common/errors.js';
import { FatalError, RetryableError, ValidationError } from '../../common/sdk/errors.js';
import { hideSecretParams } from './secret-params.js';

/** What a client is told of an error that a user's code threw. */
export function toFailure(error: unknown): TuneportError {
  if (error instanceof TuneportError) return error;
  const message = hideSecretParams(messageOf(error));
  if (error instanceof ValidationError) return invalidField(error.field, message);
  if (error instanceof RetryableError) {
    const retryAfterSeconds = Math.max(0, Math.ceil(error.retryAfterSeconds)) || 0;
    return new TuneportError('retryable', message, { retryAfterSeconds });
  }
  // The supervisor replaces a worker that fails so.
  if (error instanceof FatalError) return new TuneportError('worker_crashed', message);
  return new TuneportError('prediction_failed', message);
}
