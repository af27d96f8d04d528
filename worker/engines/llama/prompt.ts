import type { LlamaModel, Token } from 'node-llama-cpp';
import { invalidField, TuneportError } from '../../../common/errors.js';
import type { ToolMessage } from '../../../common/replies.js';
import { contextExceeded } from '../context-limit.js';
import { type ChatFormat, textTokens } from './chat-format.js';
import { type ConstraintInput, mustCall, offeredTools } from './constraints.js';
import { type ReplyShape, THINK_START } from './reply-reader.js';

export interface PromptInput extends ConstraintInput {
  prompt?: string;
  messages?: ToolMessage[];
  system?: string;
  raw?: boolean;
  think?: boolean;
  truncate: boolean;
  max_tokens?: number;
}

export interface Prompt {
  tokens: Token[];
  truncatedTokens: number;
  thinking: ReplyShape['thinking'];
}

function conversationOf({ prompt, messages = [], system }: PromptInput): ToolMessage[] {
  return [
    ...(system ? [{ role: 'system' as const, content: system }] : []),
    ...messages,
    ...(prompt ? [{ role: 'user' as const, content: prompt }] : []),
  ];
}

/** Drops the oldest turns, but never system messages or the last user turn. */
function latestTurns(
  encode: (messages: ToolMessage[]) => Token[],
  messages: ToolMessage[],
  room: number,
): Token[] {
  const from = (start: number): Token[] =>
    encode(messages.filter(({ role }, index) => role === 'system' || index >= start));
  const starts = messages.flatMap(({ role }, index) => (role === 'user' ? [index] : []));
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (from(starts[middle] ?? 0).length <= room) high = middle;
    else low = middle + 1;
  }
  return from(starts[low] ?? 0);
}

function thinkingAfter(model: LlamaModel, prompt: Token[]): ReplyShape['thinking'] {
  const ending = model.detokenize(prompt.slice(-2 * THINK_START.length), true);
  return ending.trimEnd().endsWith(THINK_START) ? 'open' : 'possible';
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
  // A grammar holds from the first token, which leaves no room for a thought that the model would open itself.
  const think = input.json_schema || mustCall(input) ? false : input.think;
  const encode =
    chat &&
    ((turns: ToolMessage[]): Token[] => chat.tokens(turns, true, { tools: offeredTools(input), think }));
  const whole = encode ? encode(messages) : textTokens(model, input.prompt ?? '');
  if (whole.length === 0) throw new TuneportError('invalid_input', 'The prompt makes no tokens.');
  const thinking = chat?.thinks ? thinkingAfter(model, whole) : 'none';
  if (whole.length < contextSize) return { tokens: whole, truncatedTokens: 0, thinking };
  if (!input.truncate) throw contextExceeded(field, whole.length, contextSize);

  const room = contextSize - Math.min(input.max_tokens ?? Infinity, Math.ceil(contextSize / 4));
  const kept = encode ? latestTurns(encode, messages, room) : whole;
  // The first token stays: it is the start token where the model has one.
  const tokens = kept.length > room ? kept.toSpliced(1, kept.length - room) : kept;
  return { tokens, truncatedTokens: whole.length - tokens.length, thinking };
}
