import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { invalidField, TuneportError } from '../../../common/errors.js';
import type { App } from '../../app.js';
import { requireFreeSpace } from '../../store/stage-files.js';
import type { StoredFile } from '../../trainings/data-files.js';
import { parseBody } from '../body.js';
import { pageFields, pageOf } from './pages.js';
import { unixSeconds } from './usage.js';

interface ById {
  Params: { id: string };
}

const PURPOSE = 'fine-tune';
const MAX_FILE_BYTES = 4e9;

const uploadFields = z.strictObject({ purpose: z.literal(PURPOSE, `must be "${PURPOSE}"`) });
const listQuery = z.strictObject({
  ...pageFields(10_000),
  purpose: z.string().default(PURPOSE),
  order: z.enum(['asc', 'desc']).default('desc'),
});

function toFile({ id, name, size, createdAt }: StoredFile): { id: string } & Record<string, unknown> {
  return {
    id,
    object: 'file',
    bytes: size,
    created_at: unixSeconds(createdAt),
    filename: name,
    purpose: PURPOSE,
    status: 'processed',
  };
}

/** Returns the file's name. The fields may come before or after it. */
async function receive(
  request: FastifyRequest,
  write: (content: Readable) => Promise<void>,
): Promise<string> {
  const fields = new Map<string, unknown>();
  let name: string | undefined;
  for await (const part of request.parts({ limits: { files: 1, fileSize: MAX_FILE_BYTES } })) {
    if (part.type === 'field') {
      fields.set(part.fieldname, part.value);
      continue;
    }
    await write(part.file);
    if (part.file.truncated)
      throw new TuneportError('too_large', 'An upload may be 4 GB at most. Split the file.');
    if (part.fieldname === 'file') name = part.filename || 'data';
  }
  if (name === undefined) throw invalidField('file', 'is required');
  parseBody(uploadFields, Object.fromEntries(fields));
  return name;
}

export function fileRoutes(v1: FastifyInstance, { home, files }: App): void {
  v1.post('/files', async (request) => {
    if (!request.isMultipart()) throw invalidField('file', 'must be sent as multipart/form-data');
    requireFreeSpace(home.folder, Number(request.headers['content-length'] ?? 0));
    return toFile(await files.add((write) => receive(request, write)));
  });

  v1.get('/files', ({ query }) => {
    const { purpose, order, ...page } = parseBody(listQuery, query);
    const found = purpose === PURPOSE ? files.list().map(toFile) : [];
    return pageOf(order === 'asc' ? found.reverse() : found, page);
  });

  v1.get<ById>('/files/:id', ({ params }) => toFile(files.get(params.id)));

  v1.get<ById>('/files/:id/content', ({ params }, reply) =>
    reply.type('application/octet-stream').send(createReadStream(files.pathOf(files.get(params.id)))),
  );

  v1.delete<ById>('/files/:id', async ({ params: { id } }) => {
    await files.remove(id);
    return { id, object: 'file', deleted: true };
  });
}
