import { z } from 'zod';
import type { ToolMessage } from '../../../../common/replies.js';
import { isRecord } from '../../../../common/schema.js';
import { onlyAs, textParts, withoutNulls } from '../../parameters.js';
import { givenOnly } from '../../replies.js';
import {
  ANY_OBJECT,
  FUNCTION_FIELDS,
  functionType,
  reasoningEffort,
  SCHEMA_FIELDS,
  toolInputs,
  toolMode,
} from '../tools.js';

const LOGPROBS = 'message.output_text.logprobs';
const text = textParts(['input_text', 'output_text']);

/** Not strict: clients send back the items that they were given, ids and states included. */
export const inputItem = z.preprocess(
  (item) =>
    isRecord(item) && !item.type ? { ...item, type: item.role ? 'message' : 'item_reference' } : item,
  z.discriminatedUnion('type', [
    z.object({
      type: z.literal('message'),
      role: z.enum(['system', 'developer', 'user', 'assistant']),
      content: text,
    }),
    z.object({
      type: z.literal('function_call'),
      call_id: z.string(),
      name: z.string(),
      arguments: z.string(),
    }),
    z.object({ type: z.literal('function_call_output'), call_id: z.string(), output: text }),
    z.object({ type: z.literal('reasoning') }),
    z.object({ type: z.literal('item_reference'), id: z.string() }),
  ]),
);

export type InputItem = z.infer<typeof inputItem>;

const format = z.discriminatedUnion('type', [
  z.strictObject({ type: z.enum(['text', 'json_object']) }),
  z.strictObject({ type: z.literal('json_schema'), ...SCHEMA_FIELDS }),
]);

export const responseRequest = z.strictObject({
  model: z.string(),
  input: z.preprocess(
    (input) => (typeof input === 'string' ? [{ role: 'user', content: input }] : input),
    z.array(inputItem),
  ),
  instructions: z.string().optional(),
  previous_response_id: z.string().optional(),
  max_output_tokens: z.int().min(1).optional(),
  temperature: z.number().optional(),
  top_p: z.number().optional(),
  top_logprobs: z.int().optional(),
  tools: z
    .array(z.preprocess(withoutNulls, z.strictObject({ type: functionType, ...FUNCTION_FIELDS })))
    .default([]),
  tool_choice: z
    .union(
      [toolMode, z.strictObject({ type: functionType, name: z.string() })],
      'must be none, auto, required or one function',
    )
    .default('auto'),
  parallel_tool_calls: z.boolean().optional(),
  text: z.strictObject({ format: format.optional(), verbosity: onlyAs('medium') }).optional(),
  reasoning: z.preprocess(withoutNulls, z.strictObject({ effort: reasoningEffort })).optional(),
  truncation: z.enum(['auto', 'disabled']).default('disabled'),
  include: z.array(z.literal(LOGPROBS, `is not supported, except as ${LOGPROBS}`)).default([]),
  metadata: z.record(z.string(), z.string()).default({}),
  stream: z.boolean().default(false),
  store: z.boolean().optional(),
  user: z.string().optional(),
  prompt_cache_key: z.string().optional(),
  background: onlyAs(false),
  service_tier: onlyAs('auto', 'default'),
});

export type ResponseRequest = z.infer<typeof responseRequest>;

/** Adds items to a conversation. References have been resolved, and reasoning is not shown to a model again. */
export function withItems(conversation: ToolMessage[], items: InputItem[]): ToolMessage[] {
  const messages = [...conversation];
  for (const item of items) {
    if (item.type === 'message')
      messages.push({ role: item.role === 'developer' ? 'system' : item.role, content: item.content });
    if (item.type === 'function_call_output')
      messages.push({ role: 'tool', content: item.output, tool_call_id: item.call_id });
    if (item.type !== 'function_call') continue;
    const last = messages.at(-1);
    const turn = last?.role === 'assistant' ? last : undefined;
    const tool_calls = [
      ...(turn?.tool_calls ?? []),
      { id: item.call_id, name: item.name, arguments: item.arguments },
    ];
    if (turn) messages.pop();
    messages.push({ role: 'assistant', content: turn?.content ?? '', tool_calls });
  }
  return messages;
}

export function inputsOf(request: ResponseRequest): Record<string, unknown> {
  const { temperature, top_p, top_logprobs, tool_choice: choice } = request;
  const wanted = request.text?.format;
  const tools = request.tools.map(({ name, description, parameters, strict }) => ({
    name,
    description,
    parameters,
    strict,
  }));
  return givenOnly({
    temperature,
    top_p,
    max_tokens: request.max_output_tokens,
    ...toolInputs(tools, choice === 'auto' ? undefined : choice, request.parallel_tool_calls),
    json_schema:
      wanted?.type === 'json_schema'
        ? wanted.schema
        : wanted?.type === 'json_object'
          ? ANY_OBJECT
          : undefined,
    logprobs: top_logprobs || (request.include.length > 0 ? 0 : undefined),
    think: request.reasoning?.effort && false,
    truncate: request.truncation === 'auto' || undefined,
  });
}
