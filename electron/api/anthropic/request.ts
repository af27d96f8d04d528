import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';
import type { ToolMessage } from '../../../common/replies.js';
import { fieldWithMeaning, type Schema } from '../../../common/schema.js';
import { onlyAs, textParts, withoutNulls } from '../parameters.js';
import { givenOnly } from '../replies.js';

const jsonObject = z.record(z.string(), z.unknown());
const text = textParts(['text']);
/** Prompts are cached without being asked. */
const cacheControl = z.unknown().optional();

const block = z.discriminatedUnion(
  'type',
  [
    z.object({ type: z.literal('text'), text: z.string() }),
    z.object({ type: z.literal('tool_use'), id: z.string(), name: z.string(), input: jsonObject }),
    z.object({
      type: z.literal('tool_result'),
      tool_use_id: z.string(),
      content: text.default(''),
      is_error: z.boolean().nullish(),
    }),
    z.object({ type: z.enum(['thinking', 'redacted_thinking']) }),
  ],
  'only text, tool_use, tool_result and thinking blocks are supported',
);

const message = z.strictObject({
  role: z.enum(['user', 'assistant']),
  content: z.preprocess(
    (content) => (typeof content === 'string' ? [{ type: 'text', text: content }] : content),
    z.array(block),
  ),
});

const tool = z.strictObject({
  type: z.literal('custom', 'only custom tools are supported').optional(),
  name: z.string(),
  description: z.string().optional(),
  input_schema: jsonObject,
  strict: z.boolean().optional(),
  cache_control: cacheControl,
});

const parallel = { disable_parallel_tool_use: z.boolean().optional() };

export const messageRequest = z.strictObject({
  model: z.string(),
  messages: z.array(message).min(1),
  max_tokens: z.int().min(1),
  system: text.optional(),
  temperature: z.number().optional(),
  top_p: z.number().optional(),
  top_k: z.int().optional(),
  stop_sequences: z.array(z.string()).optional(),
  stream: z.boolean().default(false),
  tools: z.array(z.preprocess(withoutNulls, tool)).default([]),
  tool_choice: z
    .discriminatedUnion('type', [
      z.strictObject({ type: z.enum(['auto', 'any', 'none']), ...parallel }),
      z.strictObject({ type: z.literal('tool'), name: z.string(), ...parallel }),
    ])
    .optional(),
  thinking: z
    .strictObject({
      type: z.enum(
        ['disabled', 'adaptive'],
        'is not supported, except as disabled or adaptive: a budget cannot be kept',
      ),
    })
    .optional(),
  output_config: z
    .strictObject({
      format: z.strictObject({ type: z.literal('json_schema'), schema: jsonObject }).optional(),
    })
    .optional(),
  metadata: z.object({}).optional(),
  cache_control: cacheControl,
  service_tier: onlyAs('auto', 'standard_only'),
});

export type MessageRequest = z.infer<typeof messageRequest>;

function toMessages({ role, content }: MessageRequest['messages'][number]): ToolMessage[] {
  const results = content
    .filter((part) => part.type === 'tool_result')
    .map((part): ToolMessage => ({
      role: 'tool',
      tool_call_id: part.tool_use_id,
      content: (part.is_error ? 'Error: ' : '') + part.content,
    }));
  const calls = content
    .filter((part) => part.type === 'tool_use')
    .map(({ id, name, input }) => ({ id, name, arguments: JSON.stringify(input) }));
  const said = content
    .filter((part) => part.type === 'text')
    .map((part) => part.text)
    .join('\n');
  if (results.length > 0 && !said) return results;
  return [...results, { role, content: said, ...(calls.length > 0 && { tool_calls: calls }) }];
}

function toolInputs({ tools, tool_choice: choice }: MessageRequest): Record<string, unknown> {
  const isForced = choice?.type === 'any' || choice?.type === 'tool';
  if (tools.length === 0 && !isForced) return {};
  return {
    tools: tools.map(({ name, description, input_schema, strict }) => ({
      name,
      description,
      parameters: input_schema,
      strict,
    })),
    tool_choice: isForced ? 'required' : choice?.type,
    tool_name: choice?.type === 'tool' ? choice.name : undefined,
    parallel_tool_calls: choice?.disable_parallel_tool_use ? false : undefined,
  };
}

export function inputsOf(schema: Schema, request: MessageRequest): Record<string, unknown> {
  const { messages, system, temperature, top_p, top_k } = request;
  if (messages.at(-1)?.role === 'assistant')
    throw invalidField('messages', 'must end with a user turn: a prefilled reply is not supported');
  return givenOnly({
    [fieldWithMeaning(schema, 'messages') as string]: [
      ...(system ? [{ role: 'system', content: system }] : []),
      ...messages.flatMap(toMessages),
    ],
    temperature,
    top_p,
    top_k,
    // Every client must send it, so refusing it would shut out a predictor that has no such input.
    max_tokens: schema.properties?.max_tokens && request.max_tokens,
    stop: request.stop_sequences?.length ? request.stop_sequences : undefined,
    think: request.thinking?.type === 'disabled' ? schema.properties?.think && false : undefined,
    json_schema: request.output_config?.format?.schema,
    ...toolInputs(request),
  });
}
