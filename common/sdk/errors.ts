/** The input is at fault. The client gets 422, with the field's name. */
export class ValidationError extends Error {
  override readonly name = 'ValidationError';

  constructor(
    readonly field: string,
    message: string,
  ) {
    super(message);
  }
}

/** A passing failure. The client gets 503, with Retry-After. */
export class RetryableError extends Error {
  override readonly name = 'RetryableError';

  constructor(
    message: string,
    readonly retryAfterSeconds = 1,
  ) {
    super(message);
  }
}

/** The predictor cannot go on. The client gets 500, and the next run gets a new worker. */
export class FatalError extends Error {
  override readonly name = 'FatalError';
}
