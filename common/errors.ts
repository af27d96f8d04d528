export type ErrorCode =
  | 'invalid_input'
  | 'invalid_file'
  | 'context_length_exceeded'
  | 'unsupported'
  | 'too_large'
  | 'unauthorized'
  | 'forbidden'
  | 'not_found'
  | 'conflict'
  | 'queue_full'
  | 'insufficient_memory'
  | 'insufficient_storage'
  | 'model_unavailable'
  /** A predictor's passing failure. */
  | 'retryable'
  /** A predictor's own code threw. */
  | 'prediction_failed'
  | 'worker_crashed'
  | 'timeout'
  | 'canceled'
  | 'shutting_down'
  | 'internal';

export interface FieldIssue {
  /** Dotted path into the input, such as `messages.0.role`. */
  field: string;
  message: string;
}

export interface ErrorDetails {
  fields?: FieldIssue[];
  /** Further fields of the request that may be set when trying again. */
  options?: string[];
  retryAfterSeconds?: number;
  /** The last lines that the worker printed. */
  logs?: string[];
}

/** An error as it crosses a process boundary or is stored. */
export interface ErrorInfo extends ErrorDetails {
  code: ErrorCode;
  message: string;
}

/** An expected failure. Its message is shown to the user, so it names the cause and what to try. */
export class TuneportError extends Error {
  override readonly name = 'TuneportError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
  }

  static from({ code, message, ...details }: ErrorInfo): TuneportError {
    return new TuneportError(code, message, details);
  }
}

export function invalidField(field: string, message: string): TuneportError {
  return new TuneportError('invalid_input', `${field}: ${message}`, { fields: [{ field, message }] });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function toErrorInfo(error: unknown): ErrorInfo {
  if (error instanceof TuneportError) return { code: error.code, message: error.message, ...error.details };
  if (/^(ENOSPC|EDQUOT|SQLITE_FULL)$/.test(systemCodeOf(error) ?? '')) {
    return { code: 'insufficient_storage', message: 'The disk is full. Free some space and try again.' };
  }
  if (systemCodeOf(error) === 'ABORT_ERR') return { code: 'canceled', message: 'Canceled.' };
  return { code: 'internal', message: messageOf(error) };
}
