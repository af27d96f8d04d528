import { EventEmitter, once } from 'node:events';
import type { LlamaContext, LlamaModel, Token } from 'node-llama-cpp';
import { TokenBatcher, type Evaluation } from './batcher.js';
import { type NativeContext, nativeContext } from './native.js';
import { gatheringMove } from './placement.js';
import type { PrefixFiles } from './prefix-files.js';
import { type Prefix, SequenceState, sharedLength, usableLength, WORTH_KEEPING } from './sequence-state.js';

/** A sequence on loan. */
export interface Sequence {
  model: LlamaModel;
  native: NativeContext;
  state: SequenceState;
  evaluate(evaluation: Evaluation): Promise<void>;
  rewindTo(wanted: readonly Token[]): Promise<void>;
  takeCheckpoint(): Promise<void>;
  /** Whether no other sequence of its context is on loan. */
  isAlone(): boolean;
}

/** Moving this many tokens of state costs about as much as the extra pass of a batch that is split. */
const TOKENS_MOVED_FOR_A_PASS = 256;

/** Copying state, counted in tokens that could be computed meanwhile. Both figures err on the high side. */
const COPY_COST = { fixed: 1, eachToken: 1 / 64 };

/** The one whose copy saves the most work, for a sequence that has `own` tokens of `wanted` already. */
function bestSource<Source extends Prefix>(
  sources: Source[],
  wanted: readonly Token[],
  own: number,
): Source | undefined {
  let [best, bestGain]: [Source | undefined, number] = [undefined, COPY_COST.fixed];
  for (const source of sources) {
    const gain = usableLength(source, wanted) - own - source.tokens.length * COPY_COST.eachToken;
    if (gain > bestGain) [best, bestGain] = [source, gain];
  }
  return best;
}

/** A context's sequences, kept alive between requests so that a prompt reuses what has been computed before. */
export class SequencePool {
  private readonly all: SequenceState[];
  /** Least recently used first. */
  private free: SequenceState[];
  /** With the prompt that each was taken for. */
  private readonly lent = new Map<SequenceState, readonly Token[]>();
  private readonly batcher: TokenBatcher;
  private readonly progress = new EventEmitter().setMaxListeners(0);
  private splitBatches = 0;

  constructor(
    private readonly context: LlamaContext,
    private readonly variant: string,
    private readonly files?: PrefixFiles,
  ) {
    this.all = Array.from(
      { length: context.totalSequences },
      (_, place) => new SequenceState(context, place),
    );
    this.free = [...this.all];
    this.batcher = new TokenBatcher(context, (working) => {
      this.progress.emit('change');
      return this.gather(working);
    });
  }

  /**
   * Lends a sequence that holds as much of `prompt` as can be had, short of its last token, whose scores are not
   * kept. The worker's concurrency is the number of sequences, so one is always free.
   */
  async take(prompt: readonly Token[], signal?: AbortSignal): Promise<Sequence> {
    const wanted = prompt.slice(0, -1);
    for (;;) {
      const state = await this.batcher.betweenBatches(() => this.prepare(wanted));
      if (state) return this.loanOf(state);
      while (this.isBeingComputed(wanted))
        await once(this.progress, 'change', { signal }).catch(() => signal?.throwIfAborted());
    }
  }

  give({ state }: Pick<Sequence, 'state'>): void {
    this.lent.delete(state);
    this.free.push(state);
    this.progress.emit('change');
  }

  /** For when nothing is on loan. The conversations are kept, since another context of the variant may follow. */
  async dispose(): Promise<void> {
    await this.batcher.betweenBatches(async () => {
      for (const state of this.free) {
        await this.files?.keep(this.variant, state);
        this.files?.trim();
        state.clear();
      }
    });
    await this.context.dispose();
  }

  private loanOf(state: SequenceState): Sequence {
    const { batcher, context, lent } = this;
    return {
      model: context.model,
      native: nativeContext(context),
      state,
      evaluate: (evaluation) => batcher.evaluate(state, evaluation),
      async rewindTo(wanted) {
        // With nothing to take back, there is no need to wait for the batch under way.
        if (sharedLength(state.tokens, wanted) < state.tokens.length)
          await batcher.betweenBatches(() => state.rewindTo(wanted));
      },
      takeCheckpoint: () => batcher.betweenBatches(() => state.takeCheckpoint()),
      isAlone: () => lent.size === 1,
    };
  }

  /** Whether another reply is at work on the same long opening, which is then better copied than computed twice. */
  private isBeingComputed(wanted: readonly Token[]): boolean {
    if (!this.files) return false;
    return [...this.lent].some(
      ([state, prompt]) =>
        state.divisible && sharedLength(prompt, wanted) - state.tokens.length >= WORTH_KEEPING,
    );
  }

  /** Undefined when it is better to wait. */
  private async prepare(wanted: readonly Token[]): Promise<SequenceState | undefined> {
    if (this.isBeingComputed(wanted)) return undefined;
    const state = this.choose(wanted);
    this.free = this.free.filter((other) => other !== state);
    this.lent.set(state, wanted);
    try {
      if (this.files) await this.fill(state, wanted, this.files);
      await state.rewindTo(wanted);
      return state;
    } catch (error) {
      this.give({ state });
      throw error;
    }
  }

  /** The one that the prompt continues, else the least recently used. */
  private choose(wanted: readonly Token[]): SequenceState {
    let [best, bestLength] = [this.free[0], 0];
    for (const state of this.free) {
      const length = state.keepable(wanted);
      // Sharing only a system prompt is no reason to throw away another conversation.
      if (length > bestLength && length * 2 >= state.tokens.length) [best, bestLength] = [state, length];
    }
    if (!best) throw new Error('More replies were started than there are sequences.');
    return best;
  }

  /** Saves what `state` is about to lose, and brings in a longer prefix from a file or another sequence. */
  private async fill(state: SequenceState, wanted: readonly Token[], files: PrefixFiles): Promise<void> {
    const own = state.keepable(wanted);
    const source = bestSource([...this.all, ...files.of(this.variant)], wanted, own);
    if (state.tokens.length - own >= WORTH_KEEPING) await files.keep(this.variant, state);
    if (source instanceof SequenceState) await files.copy(source, state);
    else if (source) await files.restore(source, state);
    files.trim();
  }

  /** Moves the working sequences together, once their being apart has cost as much as the move will. */
  private async gather(working: SequenceState[]): Promise<void> {
    const move = gatheringMove(working.map(({ place }) => place));
    const [from, to] = [move?.from, move?.to].map((place) => this.all.find((state) => state.place === place));
    this.splitBatches = move ? this.splitBatches + 1 : 0;
    // One that is on loan without work would not notice if its state were lost.
    if (!from || !to || this.lent.has(to)) return;
    if ((this.splitBatches - 1) * TOKENS_MOVED_FOR_A_PASS < from.tokens.length + to.tokens.length) return;
    await this.files?.swap(from, to);
    this.splitBatches = 1;
  }
}
