import type { LlamaContext, LlamaContextSequence, Token } from 'node-llama-cpp';

/** A context's sequences, kept alive between requests so that a prompt reuses what one has already computed. */
export class SequencePool {
  /** Least recently used first. */
  private readonly free: LlamaContextSequence[];

  constructor(readonly context: LlamaContext) {
    this.free = Array.from({ length: context.totalSequences }, () => context.getSequence());
  }

  /** The worker's concurrency is the number of sequences, so one is always free. */
  take(prompt: Token[]): LlamaContextSequence {
    let best = 0;
    let bestShared = 0;
    for (const [index, sequence] of this.free.entries()) {
      const shared = sequence.compareContextTokens(prompt).firstDifferentIndex;
      // Sharing only a system prompt is no reason to throw away another conversation.
      if (shared > bestShared && shared * 2 >= sequence.nextTokenIndex) [best, bestShared] = [index, shared];
    }
    const [sequence] = this.free.splice(best, 1);
    if (!sequence) throw new Error('More replies were started than there are sequences.');
    return sequence;
  }

  give(sequence: LlamaContextSequence): void {
    this.free.push(sequence);
  }
}
