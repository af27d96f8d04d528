import { readFileSync } from 'node:fs';
import type { FastifyRequest } from 'fastify';
import { TuneportError } from '../../../common/errors.js';
import { isFileField, type Schema } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { mediaTypeOf } from '../inline-files.js';

export function bodyOf({ body }: FastifyRequest): Buffer {
  if (!(body instanceof Buffer) || body.length === 0)
    throw new TuneportError('unsupported', 'The body is empty.');
  return body;
}

/** The content of an output that is a string: a file, binary data or text. */
export function outputBytes(
  { fileStore }: App,
  schema: Schema,
  output: string,
): { bytes: Buffer; type: string } {
  const path = isFileField(schema) && fileStore.find(output);
  if (path) return { bytes: readFileSync(path), type: mediaTypeOf(path) };
  if (schema['x-meaning'] === 'binary')
    return { bytes: Buffer.from(output, 'base64'), type: 'application/octet-stream' };
  return { bytes: Buffer.from(output), type: 'text/plain; charset=utf-8' };
}
