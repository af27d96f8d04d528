// The addon beneath node-llama-cpp, whose own scheduler cannot order a batch or check a draft token by token.
// These are that package's internals, so its version is pinned, and only this file reaches for them.
import type { LlamaContext, LlamaGrammarEvaluationState, LlamaModel, Token, TokenBias } from 'node-llama-cpp';

/** Whether the addon's asynchronous calls run one at a time, as they do on a worker's single libuv thread. */
export const CALLS_TAKE_TURNS = process.env.UV_THREADPOOL_SIZE === '1';

export interface SamplerConfig {
  temperature: number;
  topK?: number;
  topP?: number;
  minP?: number;
  seed?: number;
  repeatPenalty?: number;
  repeatPenaltyMaxTokens?: number;
  repeatPenaltyTokens?: Uint32Array;
  repeatPenaltyFrequencyPenalty?: number;
  repeatPenaltyPresencePenalty?: number;
  tokenBiasKeys?: Uint32Array;
  tokenBiasValues?: Float32Array;
  grammarEvaluationState?: object;
}

export interface NativeSampler {
  /** What is left out is turned off. A key must not be present with `undefined`. */
  applyConfig(config: SamplerConfig): void;
  dispose(): void;
}

/** The part of a sequence's state that cannot be rewound. It restores only to the place that it came from. */
export interface NativeCheckpoint {
  init(context: NativeContext, place: number): Promise<void>;
  dispose(): void;
}

/** Nothing here locks: one call at a time, which the batcher sees to. */
export interface NativeContext {
  initBatch(size: number): void;
  /** Returns the row of the batch's scores for each of `outputs`, which are ascending offsets into `tokens`. */
  addToBatch(place: number, position: number, tokens: Uint32Array, outputs: Uint32Array): Uint32Array;
  setThreads(count: number): void;
  decodeBatch(): Promise<void>;
  /** The token is -1 when none is allowed. `ranking` alternates tokens and their probabilities. */
  sampleToken(
    row: number,
    sampler: NativeSampler,
    ranking: boolean,
    confidence: boolean,
  ): Promise<[token: Token, ranking?: number[], confidence?: number]>;
  disposeSequence(place: number): void;
  removeTokenCellsFromSequence(place: number, start: number, end: number): boolean;
  getSequenceKvCacheMinPosition(place: number): number;
  restoreCheckpoint(checkpoint: NativeCheckpoint, lastPosition: number): Promise<boolean>;
  /** Resolves with the file's size. */
  saveSequenceStateToFile(path: string, place: number, tokens: Uint32Array): Promise<number>;
  loadSequenceStateFromFile(path: string, place: number, maxTokens: number): Promise<Uint32Array>;
}

interface ModelInternals {
  _model: object;
  _llama: {
    _bindings: {
      AddonSampler: new (model: object) => NativeSampler;
      AddonContextSequenceCheckpoint: new () => NativeCheckpoint;
    };
  };
}

export function nativeContext(context: LlamaContext): NativeContext {
  return (context as unknown as { _ctx: NativeContext })._ctx;
}

export function nativeGrammar(state: LlamaGrammarEvaluationState): object {
  return (state as unknown as { _state: object })._state;
}

export function biasesOf(bias: TokenBias): Map<Token, number> {
  return (bias as unknown as { _biases: Map<Token, number> })._biases;
}

export function newSampler(model: LlamaModel): NativeSampler {
  const { _llama, _model } = model as unknown as ModelInternals;
  return new _llama._bindings.AddonSampler(_model);
}

export function newCheckpoint(model: LlamaModel): NativeCheckpoint {
  return new (model as unknown as ModelInternals)._llama._bindings.AddonContextSequenceCheckpoint();
}
