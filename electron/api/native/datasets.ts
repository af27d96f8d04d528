import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { invalidField, TuneportError } from '../../../common/errors.js';
import { imageFormatOf } from '../../../common/image-check.js';
import { tidyLabel } from '../../../common/labels.js';
import { type Example, exportNameOf } from '../../../common/saved-datasets.js';
import type { App } from '../../app.js';
import { exportDataset } from '../../datasets/export.js';
import { importRows } from '../../datasets/import-rows.js';
import { readPicture } from '../../datasets/pictures.js';
import { parseBody } from '../body.js';
import { answerTask } from '../streams.js';
import { dataRequest } from './data.js';

interface ByName {
  Params: { name: string };
}

const MAX_LABEL_BYTES = 200;

const filled = z.string().regex(/\S/, 'is empty');
const message = z.strictObject({ role: z.enum(['system', 'user', 'assistant']), content: filled });

export const addRowRequest = z.strictObject({
  example: z.strictObject({
    messages: z.array(message).optional(),
    text: filled.optional(),
    image: z.string().optional(),
    label: filled.optional(),
  }),
  model: z.string().optional(),
});
export const removeRowsRequest = z.strictObject({ ids: z.array(z.int()).min(1) });
const rowsQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  before: z.coerce.number().int().optional(),
});

function checkExample(given: z.infer<typeof addRowRequest>['example']): Example {
  const fields = Object.keys(given).sort().join();
  if (!['messages', 'label,text', 'image,label'].includes(fields))
    throw invalidField('example', 'give messages, or text and label, or image and label');
  const { messages, label = '' } = given;
  if (messages) {
    if (messages.at(-1)?.role === 'assistant' && messages.some(({ role }) => role === 'user'))
      return { messages };
    throw invalidField('example.messages', 'must have a question from the user, and end with the answer');
  }
  const tidy = tidyLabel(label);
  // It may have to be the name of a folder.
  if (!tidy || /\p{Cc}/u.test(tidy) || Buffer.byteLength(tidy) > MAX_LABEL_BYTES)
    throw invalidField('example.label', `must be printable text of up to ${MAX_LABEL_BYTES} bytes`);
  return { ...given, label: tidy } as Example;
}

export function datasetRoutes(api: FastifyInstance, app: App): void {
  const { datasets, fileStore } = app;
  api.get('/datasets', () => datasets.list());
  api.get<ByName>('/datasets/:name', ({ params }) => datasets.detail(params.name));

  api.delete<ByName>('/datasets/:name', ({ params }) => {
    datasets.remove(params.name);
    return { removed: params.name };
  });

  api.get<ByName>('/datasets/:name/rows', ({ params, query }) => {
    const { limit, before } = parseBody(rowsQuery, query);
    return datasets.rows(params.name, limit, before);
  });

  api.post<ByName>('/datasets/:name/rows', async ({ params, body }) => {
    const request = parseBody(addRowRequest, body);
    const example = checkExample(request.example);
    const picture = 'image' in example ? await readPicture(example.image, fileStore) : undefined;
    datasets.add(params.name, [{ example, picture, model: request.model }], 'replace');
    return datasets.get(params.name);
  });

  api.post<ByName>('/datasets/:name/removals', ({ params, body }) => {
    datasets.removeRows(params.name, parseBody(removeRowsRequest, body).ids);
    return datasets.get(params.name);
  });

  api.post<ByName>('/datasets/:name/imports', (request, reply) => {
    const body = parseBody(dataRequest, request.body);
    return answerTask(request, reply, (watch) => importRows(app, request.params.name, body, watch));
  });

  api.get<{ Params: { name: string; id: string } }>(
    '/datasets/:name/rows/:id/picture',
    ({ params }, reply) => {
      const picture = datasets.picture(params.name, Number(params.id));
      if (!picture)
        throw new TuneportError('not_found', 'There is no such picture. Its row may have been removed.');
      return reply.type(`image/${imageFormatOf(picture)}`).send(picture);
    },
  );

  api.get<ByName>('/datasets/:name/export', ({ params }, reply) => {
    const file = exportNameOf(datasets.get(params.name));
    return reply
      .type(file.endsWith('.zip') ? 'application/zip' : 'application/jsonl')
      .header('content-disposition', `attachment; filename="${file}"`)
      .send(Readable.from(exportDataset(datasets, params.name)));
  });
}
