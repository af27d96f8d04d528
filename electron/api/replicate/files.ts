import { rmSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { invalidField, TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import { hashFile } from '../../../common/hash-file.js';
import { mediaTypeOf } from '../inline-files.js';
import { originOf } from '../origin.js';
import { FILE_LIMITS, storeUpload } from '../upload.js';
import { FOR_REPLICATE_CLIENTS } from './client-constraint.js';

interface ById {
  Params: { id: string };
}

async function receive(app: App, request: FastifyRequest): Promise<string> {
  let address: string | undefined;
  for await (const part of request.parts(FILE_LIMITS)) {
    if (part.fieldname === 'content' && part.type === 'file') address = (await storeUpload(app, part)).url;
    else {
      const value = part.type === 'file' ? await text(part.file) : JSON.stringify(part.value);
      if (!/^"?\{\}"?$/.test(value)) throw invalidField(part.fieldname, 'is not supported, except as {}');
    }
  }
  if (!address) throw invalidField('content', 'must be an uploaded file');
  return address;
}

export function fileRoutes(v1: FastifyInstance, app: App): void {
  // An id is the file's address, folded into one segment.
  const addressOf = (id: string): string => `/api/files/${id.replace('-', '/')}`;
  const pathOf = (id: string): string => {
    const path = app.fileStore.find(addressOf(id));
    if (!path) throw new TuneportError('not_found', `There is no file with the id ${JSON.stringify(id)}.`);
    return path;
  };
  const describe = async (request: FastifyRequest, id: string): Promise<object> => {
    const path = pathOf(id);
    const { sha256, size } = await hashFile(path);
    const created_at = statSync(path).mtime.toISOString();
    const urls = { get: originOf(request) + addressOf(id) };
    return {
      id,
      name: basename(path),
      content_type: mediaTypeOf(path),
      size,
      etag: sha256,
      checksums: { sha256 },
      metadata: {},
      created_at,
      expires_at: null,
      urls,
    };
  };

  v1.post('/files', FOR_REPLICATE_CLIENTS, async (request, reply) => {
    const id = (await receive(app, request)).split('/').slice(-2).join('-');
    return reply.code(201).send(await describe(request, id));
  });
  v1.get('/files', FOR_REPLICATE_CLIENTS, () => {
    throw new TuneportError(
      'unsupported',
      'Listing files is not supported: an address is all that guards a file.',
    );
  });
  v1.get<ById>('/files/:id', FOR_REPLICATE_CLIENTS, (request) => describe(request, request.params.id));
  v1.delete<ById>('/files/:id', FOR_REPLICATE_CLIENTS, ({ params }, reply) => {
    rmSync(dirname(pathOf(params.id)), { recursive: true });
    return reply.code(204).send();
  });
}
