import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { fieldWithMeaning, type RankedDocument } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { succeeded } from '../../runs/live-run.js';
import { parseRequest, resolveFor } from '../parameters.js';
import { givenOnly, tokenCounts } from '../replies.js';
import { clientGone } from '../streams.js';
import { reportTruncation } from './usage.js';

// The shape that Cohere, Jina, vLLM and llama.cpp share; OpenAI has none.
export const rerankRequest = z.strictObject({
  model: z.string(),
  query: z.string().min(1),
  documents: z
    .array(
      z.union(
        [z.string(), z.object({ text: z.string() }).transform(({ text }) => text)],
        'must be text, or an object with text',
      ),
    )
    .min(1),
  top_n: z.int().min(1).optional(),
  return_documents: z.boolean().default(false),
  truncate: z.boolean().optional(),
});

export function rerankRoutes(v1: FastifyInstance, { library, runs }: App): void {
  v1.post('/rerank', async ({ body }, reply) => {
    const { query, documents, truncate, ...request } = parseRequest(rerankRequest, body);
    const model = resolveFor(library, request.model, 'rerank');
    const schema = model.version.description.schema.input;
    const input = givenOnly({
      [fieldWithMeaning(schema, 'text') ?? 'query']: query,
      [fieldWithMeaning(schema, 'documents') as string]: documents,
      truncate,
    });
    const run = await succeeded(runs.predict(model, input, { signal: clientGone(reply) }));
    reportTruncation(reply, [run]);
    const results = (run.output as RankedDocument[])
      .toSorted((a, b) => b.score - a.score)
      .slice(0, request.top_n)
      .map(({ index, score }) => ({
        index,
        relevance_score: score,
        ...(request.return_documents && { document: { text: documents[index] } }),
      }));
    return { id: run.id, model: request.model, results, usage: { total_tokens: tokenCounts(run).input } };
  });
}
