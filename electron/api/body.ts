import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { type FieldIssue, messageOf, TuneportError } from '../../common/errors.js';
import { isRecord } from '../../common/schema.js';
import { requireShallow } from './json-depth.js';

export const BODY_LIMIT_BYTES = 64 * 2 ** 20;

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** Reads bodies as JSON whatever their type, since `curl -d` calls JSON a form. The guards keep pages out. */
export function readBodiesAsJson(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request: unknown, body: Buffer) =>
    Promise.resolve(body).then(parseJson),
  );
}

/** For a dialect that reads its bodies itself. */
export function readBodiesAsBytes(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
}

/** Undefined for no bytes. */
export function parseJson(bytes: Buffer): unknown {
  requireShallow(bytes);
  try {
    return bytes.length > 0 ? JSON.parse(UTF8.decode(bytes)) : undefined;
  } catch (error) {
    // The parser quotes the text around the fault, which may hold a secret.
    const fault = messageOf(error).replace(/, (\.{3})?".*/s, '');
    throw new TuneportError('invalid_input', `The body is not valid JSON in UTF-8: ${fault}`);
  }
}

function toFieldIssues(issue: z.core.$ZodIssue): FieldIssue[] {
  const path = issue.path.map(String);
  if (issue.code !== 'unrecognized_keys') return [{ field: path.join('.'), message: issue.message }];
  return issue.keys.map((key) => ({ field: [...path, key].join('.'), message: 'is not supported' }));
}

/** Checks a body or a query, and throws an error that names each bad field. */
export function parseBody<Parsed>(schema: z.ZodType<Parsed>, body: unknown): Parsed {
  if (!isRecord(body)) throw new TuneportError('invalid_input', 'The body must be a JSON object.');
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  const fields = result.error.issues.flatMap(toFieldIssues).slice(0, 20);
  throw new TuneportError(
    'invalid_input',
    fields.map(({ field, message }) => `${field}: ${message}`).join('; '),
    { fields },
  );
}
