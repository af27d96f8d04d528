import type { LlamaModel, Token } from 'node-llama-cpp';
import { invalidField, TuneportError } from '../../../common/errors.js';
import type { ChatMessage } from '../../../common/schema.js';
import { contextExceeded } from '../context-limit.js';
import { type ChatFormat, textTokens } from './chat-format.js';

export interface PromptInput {
  prompt?: string;
  messages?: ChatMessage[];
  system?: string;
  raw?: boolean;
  truncate: boolean;
  max_tokens?: number;
}

export interface Prompt {
  tokens: Token[];
  truncatedTokens: number;
}

function conversationOf({ prompt, messages = [], system }: PromptInput): ChatMessage[] {
  return [
    ...(system ? [{ role: 'system' as const, content: system }] : []),
    ...messages,
    ...(prompt ? [{ role: 'user' as const, content: prompt }] : []),
  ];
}

/** Drops the oldest turns, but never system messages or the last user turn. */
function latestTurns(format: ChatFormat, messages: ChatMessage[], room: number): Token[] {
  const from = (start: number): Token[] =>
    format.tokens(messages.filter(({ role }, index) => role === 'system' || index >= start));
  const starts = messages.flatMap(({ role }, index) => (role === 'user' ? [index] : []));
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (from(starts[middle] ?? 0).length <= room) high = middle;
    else low = middle + 1;
  }
  return from(starts[low] ?? 0);
}

/** The tokens to evaluate. They always leave room for a reply, so that the library never shifts the context. */
export function buildPrompt(
  model: LlamaModel,
  format: ChatFormat | undefined,
  input: PromptInput,
  contextSize: number,
): Prompt {
  const field = input.messages ? 'messages' : 'prompt';
  if (!input.prompt && !input.messages?.length) throw invalidField(field, 'must not be empty');
  if (input.raw && (input.messages || input.system)) throw invalidField('raw', 'goes with a prompt alone');
  const chat = input.raw ? undefined : format;
  const messages = conversationOf(input);
  const whole = chat ? chat.tokens(messages) : textTokens(model, input.prompt ?? '');
  if (whole.length === 0) throw new TuneportError('invalid_input', 'The prompt makes no tokens.');
  if (whole.length < contextSize) return { tokens: whole, truncatedTokens: 0 };
  if (!input.truncate) throw contextExceeded(field, whole.length, contextSize);

  const room = contextSize - Math.min(input.max_tokens ?? Infinity, Math.ceil(contextSize / 4));
  const kept = chat ? latestTurns(chat, messages, room) : whole;
  // The first token stays: it is the start token where the model has one.
  const tokens = kept.length > room ? kept.toSpliced(1, kept.length - room) : kept;
  return { tokens, truncatedTokens: whole.length - tokens.length };
}
