import type { FastifyInstance, FastifyReply } from 'fastify';
import { type ErrorCode, type ErrorInfo, toErrorInfo, TuneportError } from '../../common/errors.js';
import { isRecord } from '../../common/schema.js';

export const STATUS_OF: Record<ErrorCode, number> = {
  invalid_input: 422,
  invalid_file: 422,
  context_length_exceeded: 400,
  unsupported: 400,
  too_large: 413,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  canceled: 409,
  queue_full: 429,
  internal: 500,
  worker_crashed: 500,
  prediction_failed: 500,
  retryable: 503,
  model_unavailable: 503,
  shutting_down: 503,
  timeout: 504,
  insufficient_memory: 507,
  insufficient_storage: 507,
};

/** A dialect's way to write an error. */
export type ErrorFormat = (error: ErrorInfo) => { status: number; body: unknown };

export const nativeError: ErrorFormat = (error) => ({ status: STATUS_OF[error.code], body: { error } });

/** Fastify's own refusals, such as a body over the limit, carry a status instead of one of our codes. */
export function describeError(error: unknown): ErrorInfo {
  const info = toErrorInfo(error);
  const status = isRecord(error) && typeof error.statusCode === 'number' ? error.statusCode : 500;
  if (status < 500) return { ...info, code: status === 413 ? 'too_large' : 'invalid_input' };
  if (info.code === 'internal' && !(error instanceof TuneportError)) console.error(error);
  return info;
}

function sendError(reply: FastifyReply, error: ErrorInfo, format: ErrorFormat): FastifyReply {
  const { status, body } = format(error);
  if (error.retryAfterSeconds !== undefined) reply.header('retry-after', error.retryAfterSeconds);
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  return reply.code(status).send(body);
}

/** Makes every failure under a prefix, the guards' included, take one dialect's shape. */
export function answerErrorsAs(scope: FastifyInstance, format: ErrorFormat, alsoUnknownRoutes = true): void {
  scope.setErrorHandler((error, _request, reply) => sendError(reply, describeError(error), format));
  if (!alsoUnknownRoutes) return;
  scope.setNotFoundHandler(({ method, url }, reply) =>
    sendError(
      reply,
      { code: 'not_found', message: `There is no route ${method} ${url.slice(0, 200)}.` },
      format,
    ),
  );
}
