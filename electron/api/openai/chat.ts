import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';
import type { ChosenToken, ToolCall, ToolMessage } from '../../../common/replies.js';
import { fieldWithMeaning } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { onlyAs, parseRequest, resolveFor, textParts, withoutNulls } from '../parameters.js';
import { givenOnly } from '../replies.js';
import { answerWithChoices, type ChoiceFormat, generationRequest } from './generation.js';
import {
  ANY_OBJECT,
  functionDefinition,
  functionType,
  reasoningEffort,
  SCHEMA_FIELDS,
  toolInputs,
  toolMode,
} from './tools.js';

// Not strict: clients send back what they were given, with fields of their own added.
const toolCall = z.object({
  id: z.string(),
  function: z.object({ name: z.string(), arguments: z.string() }),
});

const message = z.strictObject({
  role: z.enum(['system', 'developer', 'user', 'assistant', 'tool']),
  content: textParts(['text']).optional(),
  name: z.string().optional(),
  tool_calls: z.array(toolCall).optional(),
  tool_call_id: z.string().optional(),
  // Parts of an earlier reply that a model is not shown again.
  reasoning_content: z.string().optional(),
  parsed: z.unknown().optional(),
  annotations: onlyAs([]),
});

export const chatRequest = generationRequest.extend({
  messages: z.array(z.preprocess(withoutNulls, message)).min(1),
  max_completion_tokens: z.int().min(1).optional(),
  logprobs: z.boolean().optional(),
  top_logprobs: z.int().min(0).max(20).optional(),
  tools: z.array(z.strictObject({ type: functionType, function: functionDefinition })).optional(),
  tool_choice: z
    .union(
      [toolMode, z.strictObject({ type: functionType, function: z.object({ name: z.string() }) })],
      'must be none, auto, required or one function',
    )
    .optional(),
  parallel_tool_calls: z.boolean().optional(),
  response_format: z
    .discriminatedUnion('type', [
      z.strictObject({ type: z.enum(['text', 'json_object']) }),
      z.strictObject({ type: z.literal('json_schema'), json_schema: z.strictObject(SCHEMA_FIELDS) }),
    ])
    .optional(),
  reasoning_effort: reasoningEffort,
  prompt_cache_key: z.string().optional(),
  modalities: onlyAs(['text']),
  service_tier: onlyAs('auto', 'default'),
  store: onlyAs(false),
});

type ChatRequest = z.infer<typeof chatRequest>;

function toMessage(
  { role, content, name, tool_calls, tool_call_id }: ChatRequest['messages'][number],
  index: number,
): ToolMessage {
  if (content === undefined && role !== 'assistant')
    throw invalidField(`messages.${index}.content`, 'is required');
  if (role === 'tool') {
    if (!tool_call_id) throw invalidField(`messages.${index}.tool_call_id`, 'is required');
    return { role, content: content ?? '', tool_call_id };
  }
  const calls = tool_calls?.length
    ? { tool_calls: tool_calls.map((call) => ({ id: call.id, ...call.function })) }
    : {};
  // Chat templates have no place for a speaker's name but the text.
  return {
    role: role === 'developer' ? 'system' : role,
    content: `${name && content ? `${name}: ` : ''}${content ?? ''}`,
    ...calls,
  };
}

function inputsOf(request: ChatRequest): Record<string, unknown> {
  const { tools, tool_choice: choice, response_format: format, logprobs, top_logprobs } = request;
  if (top_logprobs && !logprobs) throw invalidField('top_logprobs', 'needs logprobs to be true');
  return givenOnly({
    ...toolInputs(
      tools?.map((tool) => tool.function),
      typeof choice === 'object' ? choice.function : choice,
      request.parallel_tool_calls,
    ),
    json_schema:
      format?.type === 'json_schema'
        ? format.json_schema.schema
        : format?.type === 'json_object'
          ? ANY_OBJECT
          : undefined,
    logprobs: logprobs ? (top_logprobs ?? 0) : undefined,
    think: request.reasoning_effort && false,
    max_tokens: request.max_completion_tokens,
  });
}

const toWireCall = ({ id, ...call }: ToolCall): object => ({ id, type: 'function', function: call });
const toLogprobs = (content: ChosenToken[]): object => ({ content, refusal: null });

const FORMAT: ChoiceFormat = {
  idPrefix: 'chatcmpl',
  object: 'chat.completion',
  chunkObject: 'chat.completion.chunk',
  whole: ({ output, reply = {} }) => ({
    message: {
      role: 'assistant',
      content: reply.toolCalls && !output ? null : output,
      refusal: null,
      reasoning_content: reply.reasoning,
      tool_calls: reply.toolCalls?.map(toWireCall),
    },
  }),
  opening: () => ({ delta: { role: 'assistant', content: '' } }),
  piece(piece, { reply }) {
    const index = (reply?.toolCalls?.length ?? 0) - 1;
    if (piece.type === 'text') return { delta: { content: piece.text } };
    if (piece.type === 'reasoning') return { delta: { reasoning_content: piece.text } };
    const call =
      piece.type === 'tool-call'
        ? toWireCall({ id: piece.id, name: piece.name, arguments: '' })
        : { function: { arguments: piece.text } };
    return { delta: { tool_calls: [{ index, ...call }] } };
  },
  closing: { delta: {} },
  logprobs: toLogprobs,
};

export function chatRoutes(v1: FastifyInstance, { library, runs }: App): void {
  v1.post('/chat/completions', ({ body }, reply) => {
    const request = parseRequest(chatRequest, body);
    const model = resolveFor(library, request.model, 'chat');
    const field = fieldWithMeaning(model.version.description.schema.input, 'messages') as string;
    const input = { [field]: request.messages.map(toMessage), ...inputsOf(request) };
    return answerWithChoices(reply, runs, model, request, [input], FORMAT);
  });
}
