import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { type ChatMessage, fieldWithMeaning } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { answerWithChoices, type ChoiceFormat, generationRequest } from './generation.js';
import { onlyAs, parseRequest, resolveFor, withoutNulls } from './request.js';

const textPart = z.object({ type: z.literal('text', 'only text parts are supported'), text: z.string() });

const message = z.strictObject({
  role: z.enum(['system', 'developer', 'user', 'assistant']),
  content: z.preprocess(
    (content) => (typeof content === 'string' ? [{ type: 'text', text: content }] : content),
    z.array(textPart, 'must be text or a list of parts'),
  ),
  // Clients send back the message that they were given, with these empty.
  tool_calls: onlyAs([]),
  annotations: onlyAs([]),
});

const chatRequest = generationRequest.extend({
  messages: z.array(z.preprocess(withoutNulls, message)).min(1),
  max_completion_tokens: z.int().min(1).optional(),
  logprobs: onlyAs(false),
  top_logprobs: onlyAs(0),
  tools: onlyAs([]),
  tool_choice: onlyAs('none', 'auto'),
  parallel_tool_calls: onlyAs(true, false),
  response_format: onlyAs({ type: 'text' }),
  modalities: onlyAs(['text']),
  service_tier: onlyAs('auto', 'default'),
  store: onlyAs(false),
});

const FORMAT: ChoiceFormat = {
  idPrefix: 'chatcmpl',
  object: 'chat.completion',
  chunkObject: 'chat.completion.chunk',
  whole: (content) => ({ message: { role: 'assistant', content, refusal: null } }),
  opening: () => ({ delta: { role: 'assistant', content: '' } }),
  piece: (content) => ({ delta: { content } }),
  closing: { delta: {} },
};

function toChatMessage({ role, content }: z.infer<typeof message>): ChatMessage {
  return {
    role: role === 'developer' ? 'system' : role,
    content: content.map(({ text }) => text).join('\n'),
  };
}

export function chatRoutes(v1: FastifyInstance, { library, runs }: App): void {
  v1.post('/chat/completions', ({ body }, reply) => {
    const request = parseRequest(chatRequest, body);
    const model = resolveFor(library, request.model, 'chat');
    const field = fieldWithMeaning(model.version.description.schema.input, 'messages') as string;
    const limited = { ...request, max_tokens: request.max_completion_tokens ?? request.max_tokens };
    return answerWithChoices(
      reply,
      runs,
      model,
      limited,
      [{ [field]: request.messages.map(toChatMessage) }],
      FORMAT,
    );
  });
}
