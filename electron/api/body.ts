import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { type FieldIssue, messageOf, TuneportError } from '../../common/errors.js';
import { isRecord } from '../../common/schema.js';

export const BODY_LIMIT_BYTES = 64 * 2 ** 20;

/** Reads bodies as JSON whatever their type, since `curl -d` calls JSON a form. The guards keep pages out. */
export function readBodiesAsJson(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => {
    let parsed: unknown;
    try {
      if (body.length > 0)
        parsed = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body as Buffer));
    } catch (error) {
      return done(
        new TuneportError('invalid_input', `The body is not valid JSON in UTF-8: ${messageOf(error)}`),
      );
    }
    done(null, parsed);
  });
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
