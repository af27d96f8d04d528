import { basename, dirname } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import { FOR_ANYONE, FOR_CLIENTS } from '../guards.js';
import { FILE_LIMITS, storeUpload } from '../upload.js';

export function fileRoutes(api: FastifyInstance, app: App): void {
  api.post('/files', FOR_CLIENTS, async (request) => {
    const part = request.isMultipart() ? await request.file(FILE_LIMITS) : undefined;
    if (!part) throw new TuneportError('invalid_input', 'Send one file as multipart/form-data.');
    return storeUpload(app, part);
  });

  api.get<{ Params: { id: string; name: string } }>('/files/:id/:name', FOR_ANYONE, ({ params }, reply) => {
    const path = app.fileStore.find(`/api/files/${params.id}/${params.name}`);
    if (!path)
      throw new TuneportError('not_found', 'There is no such file. Inputs and outputs are kept for a day.');
    // A page among the files must not run on the origin that holds the owner's token.
    return reply
      .header('content-security-policy', "sandbox; default-src 'none'; media-src 'self'")
      .sendFile(basename(path), dirname(path));
  });
}
