import { objectSchema, type PredictorSchema, type Schema } from '../../../common/schema.js';
import { TRUNCATE_INPUT } from '../context-limit.js';

function dial(title: string, description: string, [minimum, initial, maximum]: number[]): Schema {
  return { type: 'number', title, description, minimum, default: initial, maximum, 'x-advanced': true };
}

const TEXT: Schema = { type: 'string' };
const TOOL_NAME: Schema = { type: 'string', pattern: '^[\\w.:/-]{1,128}$' };

const MESSAGE = objectSchema(
  {
    role: { type: 'string', enum: ['system', 'user', 'assistant', 'tool'] },
    content: TEXT,
    tool_calls: {
      type: 'array',
      items: objectSchema({ id: TEXT, name: TEXT, arguments: TEXT }, ['id', 'name', 'arguments']),
    },
    tool_call_id: TEXT,
  },
  ['role', 'content'],
);

/** Inputs that only a program can use. */
function forPrograms(inputs: Record<string, Schema>): Record<string, Schema> {
  return Object.fromEntries(
    Object.entries(inputs).map(([name, field]) => [name, { ...field, 'x-hidden': true }]),
  );
}

const TOOL_INPUTS = forPrograms({
  tools: {
    type: 'array',
    description: 'Functions that the model may call.',
    maxItems: 128,
    items: objectSchema(
      { name: TOOL_NAME, description: TEXT, parameters: { type: 'object' }, strict: { type: 'boolean' } },
      ['name'],
    ),
  },
  tool_choice: {
    type: 'string',
    enum: ['auto', 'none', 'required'],
    description: 'Whether it may or must call one.',
  },
  tool_name: { ...TOOL_NAME, description: 'The one function that it must call.' },
  parallel_tool_calls: { type: 'boolean', description: 'Whether one reply may make several calls.' },
  think: { type: 'boolean', description: 'Whether a model that can reason does so before it answers.' },
});

const TOKEN_INPUTS = forPrograms({
  json_schema: { type: 'object', description: 'The reply is JSON that matches this schema.' },
  logprobs: {
    type: 'integer',
    minimum: 0,
    maximum: 20,
    description: 'Report log probabilities, with this many alternatives.',
  },
  logit_bias: {
    type: 'object',
    additionalProperties: { type: 'number', minimum: -100, maximum: 100 },
    description: 'Added to the scores of these token ids.',
  },
});

const CHAT_INPUTS: Record<string, Schema> = {
  system: { type: 'string', title: 'System prompt', 'x-meaning': 'text' },
  messages: {
    type: 'array',
    title: 'Messages',
    description: 'The conversation so far. A prompt is added to it as a message from the user.',
    items: MESSAGE,
    'x-meaning': 'messages',
    'x-advanced': true,
  },
  raw: {
    type: 'boolean',
    title: 'Raw prompt',
    description: 'Continue the prompt as it is, without the chat template.',
    default: false,
    'x-advanced': true,
  },
};

const SAMPLING_INPUTS: Record<string, Schema> = {
  temperature: {
    ...dial('Temperature', '0 always picks the likeliest token.', [0, 0.7, 2]),
    'x-advanced': false,
  },
  top_p: dial('Top P', 'Sample from the likeliest tokens that add up to this share.', [0, 0.95, 1]),
  top_k: { ...dial('Top K', 'Sample from this many tokens; 0 allows all.', [0, 40, 1000]), type: 'integer' },
  min_p: dial('Min P', 'Leave out tokens below this share of the likeliest one.', [0, 0, 1]),
  frequency_penalty: dial('Frequency penalty', 'Discourages a token for each time it was used.', [-2, 0, 2]),
  presence_penalty: dial('Presence penalty', 'Discourages a token once it was used.', [-2, 0, 2]),
  repeat_penalty: dial('Repeat penalty', 'Divides the score of a used token; 1 is off.', [0.5, 1, 2]),
  seed: { type: 'integer', title: 'Seed', description: 'Makes sampling repeatable.', 'x-advanced': true },
  stop: {
    type: 'array',
    title: 'Stop strings',
    description: 'The reply ends before the first of these.',
    items: { type: 'string', minLength: 1, maxLength: 1000 },
    maxItems: 16,
    'x-advanced': true,
  },
};

export function generationSchema(chats: boolean): PredictorSchema {
  const inputs: Record<string, Schema> = {
    prompt: { type: 'string', title: 'Prompt', 'x-meaning': 'prompt' },
    ...(chats && CHAT_INPUTS),
    max_tokens: {
      type: 'integer',
      title: 'Maximum tokens',
      description: 'The reply also ends when the context is full.',
      minimum: 1,
      // A base model seldom stops by itself.
      ...(!chats && { default: 128 }),
    },
    ...SAMPLING_INPUTS,
    truncate: TRUNCATE_INPUT,
    ...(chats && TOOL_INPUTS),
    ...TOKEN_INPUTS,
  };
  return {
    input: objectSchema(inputs, chats ? [] : ['prompt']),
    output: { type: 'string', 'x-meaning': 'text', 'x-stream': 'concatenate' },
  };
}
