import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { TuneportError } from '../../../common/errors.js';
import { fieldWithMeaning } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { listOf } from '../../json.js';
import { predictAll } from '../../runs/predict-all.js';
import { clientGone } from '../streams.js';
import { parseRequest, resolveFor, texts } from '../parameters.js';
import { reportTruncation, sumMetric } from './usage.js';

export const embeddingRequest = z.strictObject({
  model: z.string(),
  input: texts(2048),
  encoding_format: z.enum(['float', 'base64']).default('float'),
  dimensions: z.int().optional(),
  truncate: z.boolean().optional(),
  user: z.string().optional(),
});

function encode(vector: ArrayLike<number>, format: 'float' | 'base64'): number[] | string {
  return format === 'float'
    ? listOf(vector)
    : Buffer.from(Float32Array.from(vector).buffer).toString('base64');
}

/** The client knows the text as `input`, whatever the model calls it. */
function renameField(error: unknown, textField: string): unknown {
  if (!(error instanceof TuneportError)) return error;
  const fields = error.details.fields?.map((issue) =>
    issue.field === textField ? { ...issue, field: 'input' } : issue,
  );
  return new TuneportError(error.code, error.message, { ...error.details, fields });
}

export function embeddingRoutes(v1: FastifyInstance, { library, runs, config }: App): void {
  v1.post('/embeddings', async ({ body }, reply) => {
    const request = parseRequest(embeddingRequest, body);
    const model = resolveFor(library, request.model, 'embeddings');
    const { input: schema } = model.version.description.schema;
    const textField = fieldWithMeaning(schema, 'text') as string;
    const { dimensions, truncate } = request;
    const options = {
      ...(dimensions !== undefined && {
        [fieldWithMeaning(schema, 'embedding-dimensions') ?? 'dimensions']: dimensions,
      }),
      ...(truncate !== undefined && { truncate }),
    };
    const limits = { signal: clientGone(reply), maxQueue: config.maxQueue };
    const finished = await predictAll(
      request.input,
      (text, signal) => runs.predict(model, { ...options, [textField]: text }, { signal }),
      limits,
    ).catch((error: unknown) => {
      throw renameField(error, textField);
    });
    reportTruncation(reply, finished);
    const tokens = sumMetric(finished, 'input_tokens');
    const answer = {
      object: 'list',
      model: request.model,
      data: finished.map(({ output }, index) => ({
        object: 'embedding',
        index,
        embedding: encode(output as ArrayLike<number>, request.encoding_format),
      })),
      usage: { prompt_tokens: tokens, total_tokens: tokens },
    };
    // The usual serialiser would call back for every number.
    return reply.type('application/json').send(JSON.stringify(answer));
  });
}
