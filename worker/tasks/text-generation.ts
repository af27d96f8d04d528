import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type PredictorSchema, type Schema } from '../../common/schema.js';
import { TRUNCATE_INPUT } from '../engines/context-limit.js';
import { ChatFormat } from '../engines/llama/chat-format.js';
import { generate, type Sampling } from '../engines/llama/generate.js';
import { LanguageModel } from '../engines/llama/language-model.js';
import { buildPrompt, type PromptInput } from '../engines/llama/prompt.js';
import type { Predictor, Task } from './task.js';

function dial(title: string, description: string, [minimum, initial, maximum]: number[]): Schema {
  return { type: 'number', title, description, minimum, default: initial, maximum, 'x-advanced': true };
}

const CHAT_INPUTS: Record<string, Schema> = {
  system: { type: 'string', title: 'System prompt', 'x-meaning': 'text' },
  messages: {
    type: 'array',
    title: 'Messages',
    description: 'The conversation so far. A prompt is added to it as a message from the user.',
    items: objectSchema(
      { role: { type: 'string', enum: ['system', 'user', 'assistant'] }, content: { type: 'string' } },
      ['role', 'content'],
    ),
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

function schemaOf(chats: boolean): PredictorSchema {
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
  };
  return {
    input: objectSchema(inputs, chats ? [] : ['prompt']),
    output: { type: 'string', 'x-meaning': 'text', 'x-stream': 'concatenate' },
  };
}

async function setup(spec: ModelSpec): Promise<Predictor> {
  const engine = await LanguageModel.load(spec);
  const formats = new Map<string, ChatFormat>();
  const formatOf = (template: string): ChatFormat => {
    const format = formats.get(template) ?? new ChatFormat(engine.model, template);
    formats.set(template, format);
    return format;
  };
  return {
    device: engine.device,
    concurrency: engine.sequences,
    async predict(validated, context) {
      const input = validated as unknown as PromptInput & Sampling;
      const template = context.variant?.chatTemplate ?? spec.description.facts.chatTemplate;
      const format = template && !input.raw ? formatOf(template) : undefined;
      const { tokens, truncatedTokens } = buildPrompt(engine.model, format, input, engine.contextSize);
      const truncated = truncatedTokens > 0 && { truncated_tokens: truncatedTokens };
      context.emit({ type: 'metric', values: { input_tokens: tokens.length, ...truncated } });
      const maxTokens = Math.min(input.max_tokens ?? Infinity, engine.contextSize - tokens.length);
      return engine.withSequence(context.variant, tokens, (sequence) =>
        generate(sequence, tokens, maxTokens, input, context),
      );
    },
    dispose: () => engine.dispose(),
  };
}

export const textGeneration: Task = {
  name: 'text-generation',
  recognise: ({ engine, facts }) =>
    engine === 'llama' ? { schema: schemaOf(facts.chatTemplate !== undefined), config: {} } : undefined,
  setup,
};
