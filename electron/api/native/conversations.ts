import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { type ConversationContent, MAX_TITLE_LENGTH } from '../../../common/conversations.js';
import type { App } from '../../app.js';
import { toMarkdown } from '../../conversations.js';
import { parseBody } from '../body.js';

interface ById {
  Params: { id: string };
}

const reply = z.strictObject({
  status: z.enum(['starting', 'processing', 'succeeded', 'failed', 'canceled']),
  text: z.string(),
  reasoning: z.string().optional(),
  error: z
    .object({
      code: z.string(),
      message: z.string(),
      fields: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
      logs: z.array(z.string()).optional(),
    })
    .optional(),
  metrics: z.record(z.string(), z.unknown()).optional(),
  run: z.string().optional(),
  dataset: z.string().optional(),
});

export const conversationContent = z
  .strictObject({
    models: z.array(z.string().min(1)).min(1).max(2),
    parameters: z.record(z.string(), z.string()).default({}),
    turns: z.array(z.strictObject({ question: z.string(), replies: z.array(reply) })),
    revision: z.int().min(0).default(0),
  })
  .refine(({ models, turns }) => turns.every(({ replies }) => replies.length === models.length), {
    path: ['turns'],
    message: 'each needs one reply for each model',
  });
export const conversationTitle = z.strictObject({
  title: z
    .string()
    .trim()
    .min(1, 'is empty')
    .max(2 * MAX_TITLE_LENGTH + 1),
});
const newId = z.object({ id: z.string().regex(/^[\w-]{1,64}$/, 'use up to 64 letters, digits and dashes') });
const listQuery = z.strictObject({
  search: z.string().default(''),
  limit: z.coerce.number().int().min(1).default(100),
});

export function conversationRoutes(api: FastifyInstance, { conversations }: App): void {
  api.get('/conversations', ({ query }) => {
    const { search, limit } = parseBody(listQuery, query);
    return conversations.list(search, limit);
  });

  api.get<ById>('/conversations/:id', ({ params }) => conversations.get(params.id));

  api.get<ById>('/conversations/:id/markdown', ({ params }, answer) =>
    answer.type('text/markdown; charset=utf-8').send(toMarkdown(conversations.get(params.id))),
  );

  api.put<ById>('/conversations/:id', ({ params, body }) =>
    conversations.save(
      parseBody(newId, params).id,
      parseBody(conversationContent, body) as ConversationContent,
    ),
  );

  api.patch<ById>('/conversations/:id', ({ params, body }) =>
    conversations.rename(params.id, parseBody(conversationTitle, body).title),
  );

  api.delete<ById>('/conversations/:id', ({ params }) => {
    conversations.remove(params.id);
    return { removed: params.id };
  });
}
