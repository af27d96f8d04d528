// What a language model's reply has beside its text.
import type { ChatMessage } from './schema.js';

export interface Tool {
  name: string;
  description?: string;
  /** A JSON Schema. */
  parameters?: Record<string, unknown>;
  /** Refuse the request if any rule of `parameters` cannot be enforced. */
  strict?: boolean;
}

export interface ToolCall {
  id: string;
  name: string;
  /** JSON text. It is incomplete only when the reply ran out of tokens. */
  arguments: string;
}

/** A turn of a conversation that may use tools. */
export type ToolMessage =
  (ChatMessage & { tool_calls?: ToolCall[] }) | { role: 'tool'; content: string; tool_call_id: string };

export interface TokenLogprob {
  token: string;
  bytes: number[];
  logprob: number;
}

export type ChosenToken = TokenLogprob & { top_logprobs: TokenLogprob[] };

export type ReplyEvent =
  | { type: 'reasoning'; text: string }
  | { type: 'tool-call'; id: string; name: string }
  /** More of the latest call's arguments. */
  | { type: 'tool-arguments'; text: string }
  | { type: 'logprob'; token: ChosenToken };

export interface Reply {
  reasoning?: string;
  toolCalls?: ToolCall[];
  logprobs?: ChosenToken[];
}

export function addToReply(reply: Reply, event: ReplyEvent): void {
  if (event.type === 'reasoning') reply.reasoning = (reply.reasoning ?? '') + event.text;
  if (event.type === 'tool-call')
    (reply.toolCalls ??= []).push({ id: event.id, name: event.name, arguments: '' });
  if (event.type === 'logprob') (reply.logprobs ??= []).push(event.token);
  const call = reply.toolCalls?.at(-1);
  if (event.type === 'tool-arguments' && call) call.arguments += event.text;
}
