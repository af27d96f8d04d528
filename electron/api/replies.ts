// A language model's run, in the forms that the chat dialects stream it in.
import type { ChosenToken, ReplyEvent } from '../../common/replies.js';
import type { Run } from '../../common/runs.js';
import { type LiveRun, succeeded } from '../runs/live-run.js';

export type Piece = ReplyEvent | { type: 'text'; text: string };

export interface ReplyListener {
  /** Called before each piece and the end. Until the first call, a refusal can still be a plain HTTP error. */
  accepted(): void;
  piece(piece: Piece): void;
  ended?(run: Run): void;
}

/** A model that does not stream gives its whole text as one piece. */
export function followReply(live: LiveRun, listener: ReplyListener): void {
  let streamed = false;
  live.subscribe((event) => {
    if (event.type === 'status' && event.run.status !== 'succeeded') return;
    listener.accepted();
    if (event.type === 'reply') listener.piece(event.event);
    if (event.type === 'output') {
      streamed = true;
      listener.piece({ type: 'text', text: String(event.chunk) });
    }
    if (event.type !== 'status') return;
    const { output } = event.run;
    if (!streamed && typeof output === 'string' && output) listener.piece({ type: 'text', text: output });
    listener.ended?.(event.run);
  });
}

/** A stretch of a reply that is all of one kind. A call's `text` is its arguments. */
export type Block = { index: number; text: string; logprobs: ChosenToken[] } & (
  { type: 'reasoning' | 'text' } | { type: 'call'; id: string; name: string }
);

export interface BlockListener {
  accepted(): void;
  opened(block: Block): void;
  grew(block: Block, text: string, logprobs: ChosenToken[]): void;
  closed(block: Block): void;
}

/** Resolves with the reply's blocks, or rejects with the run's error. */
export async function followBlocks(live: LiveRun, listener?: BlockListener): Promise<Block[]> {
  const blocks: Block[] = [];
  const unsent: ChosenToken[] = [];
  const closeLast = (): void => blocks.slice(-1).forEach((block) => listener?.closed(block));
  const open = (kind: { type: 'reasoning' | 'text' } | { type: 'call'; id: string; name: string }): Block => {
    closeLast();
    const block = { ...kind, index: blocks.length, text: '', logprobs: [] };
    blocks.push(block);
    listener?.opened(block);
    return block;
  };
  followReply(live, {
    accepted: () => listener?.accepted(),
    ended: closeLast,
    piece(piece) {
      if (piece.type === 'logprob') return void unsent.push(piece.token);
      if (piece.type === 'tool-call') return void open({ type: 'call', id: piece.id, name: piece.name });
      const last = blocks.at(-1);
      const block =
        piece.type === 'tool-arguments' || last?.type === piece.type ? last : open({ type: piece.type });
      if (!block) return;
      const logprobs = unsent.splice(0);
      block.text += piece.text;
      block.logprobs.push(...logprobs);
      listener?.grew(block, piece.text, logprobs);
    },
  });
  await succeeded(live);
  return blocks;
}

/** Leaves out what a request did not set, since a model refuses inputs that it does not have. */
export function givenOnly(inputs: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(inputs).filter(([, value]) => value !== undefined));
}

export function tokenCounts({ metrics }: Run): { input: number; cached: number; output: number } {
  return {
    input: Number(metrics.input_tokens ?? 0),
    cached: Number(metrics.cached_tokens ?? 0),
    output: Number(metrics.output_tokens ?? 0),
  };
}
