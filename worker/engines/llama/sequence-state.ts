import type { LlamaContext, Token } from 'node-llama-cpp';
import { type NativeCheckpoint, type NativeContext, nativeContext, newCheckpoint } from './native.js';

/** Computing fewer tokens again is too cheap to be worth a file or a checkpoint. */
export const WORTH_KEEPING = 128;

/** Tokens whose computation can be had without doing it again. */
export interface Prefix {
  readonly tokens: readonly Token[];
  /** Whether a part will do. The saved state of a sliding window or a recurrent layer serves only whole. */
  readonly divisible: boolean;
}

export interface SavedPrefix extends Prefix {
  path: string;
  bytes: number;
}

export function sharedLength(a: readonly Token[], b: readonly Token[]): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** How many of `wanted` a copy of `prefix` would provide. */
export function usableLength(prefix: Prefix, wanted: readonly Token[]): number {
  const shared = sharedLength(prefix.tokens, wanted);
  return prefix.divisible || shared === prefix.tokens.length ? shared : 0;
}

/** What a context holds for one sequence. It may be changed only between batches. */
export class SequenceState implements Prefix {
  tokens: Token[] = [];
  /** Whether a layer keeps a running state, from which no token can be taken back. */
  readonly recurrent: boolean;
  private readonly window: number | undefined;
  private readonly native: NativeContext;
  private checkpoint: { state: NativeCheckpoint; length: number } | undefined;

  constructor(
    private readonly context: LlamaContext,
    /** llama.cpp's sequence id. */
    public place: number,
  ) {
    const { isRecurrent, isHybrid, swaSize } = context.model.fileInsights;
    this.recurrent = isRecurrent || isHybrid;
    this.window = swaSize;
    this.native = nativeContext(context);
  }

  get divisible(): boolean {
    return this.isDivisibleAt(this.tokens.length);
  }

  /** How many of `wanted` would be left by `rewindTo`. */
  keepable(wanted: readonly Token[]): number {
    const shared = sharedLength(this.tokens, wanted);
    if (this.canCutTo(shared)) return shared;
    return this.checkpoint && this.checkpoint.length <= shared ? this.checkpoint.length : 0;
  }

  /** Keeps as much of the start of `wanted` as it can, and nothing else. */
  async rewindTo(wanted: readonly Token[]): Promise<void> {
    const length = this.keepable(wanted);
    if (length === 0) return this.clear();
    if (this.canCutTo(length)) return this.cutTo(length);
    const restored =
      this.checkpoint && (await this.native.restoreCheckpoint(this.checkpoint.state, length - 1));
    if (restored) this.tokens.length = length;
    else this.clear();
  }

  /** Needs no check for tokens of the latest batch, unless the model is recurrent. */
  cutTo(length: number): void {
    if (length === this.tokens.length) return;
    if (!this.native.removeTokenCellsFromSequence(this.place, length, -1)) return this.clear();
    this.tokens.length = length;
    if (this.checkpoint && this.checkpoint.length > length) this.dropCheckpoint();
  }

  clear(): void {
    this.native.disposeSequence(this.place);
    this.tokens = [];
    this.dropCheckpoint();
  }

  wantsCheckpointAt(length: number): boolean {
    return !this.isDivisibleAt(length) && length - (this.checkpoint?.length ?? 0) >= WORTH_KEEPING;
  }

  async takeCheckpoint(): Promise<void> {
    this.dropCheckpoint();
    const state = newCheckpoint(this.context.model);
    await state.init(this.native, this.place);
    this.checkpoint = { state, length: this.tokens.length };
  }

  async save(path: string): Promise<SavedPrefix> {
    const bytes = await this.native.saveSequenceStateToFile(path, this.place, Uint32Array.from(this.tokens));
    return { path, bytes, tokens: [...this.tokens], divisible: this.divisible };
  }

  /** Leaves it empty, and returns false, when the file cannot be read. */
  async load({ path, tokens }: SavedPrefix): Promise<boolean> {
    this.clear();
    try {
      await this.native.loadSequenceStateFromFile(path, this.place, tokens.length);
      this.tokens = [...tokens];
      return true;
    } catch {
      this.clear();
      return false;
    }
  }

  private isDivisibleAt(length: number): boolean {
    return !this.recurrent && length <= (this.window ?? Infinity);
  }

  /** The next token must still find its whole window, and llama.cpp does not check that. */
  private canCutTo(length: number): boolean {
    if (length === this.tokens.length) return true;
    if (this.recurrent) return false;
    const oldest = this.native.getSequenceKvCacheMinPosition(this.place);
    return oldest <= Math.max(0, length - (this.window ?? Infinity) + 1);
  }

  private dropCheckpoint(): void {
    this.checkpoint?.state.dispose();
    this.checkpoint = undefined;
  }
}
