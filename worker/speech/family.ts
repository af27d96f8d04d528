import type { TensorData } from '../training/graph/tensor.js';
import type { ModelClues } from '../tasks/task.js';
import type { Decoding } from './encoder-decoder.js';

export const SPEECH_RATE = 16_000;
/** The language that has a model work it out. */
export const DETECT = 'auto';

/** How to transcribe one window. */
export interface Prompt {
  language: string;
  tokens: number[];
  endToken: number;
  maxTokens: number;
  /** Rules tokens out by lowering their scores. `position` counts the tokens generated so far. */
  suppress?(scores: Float32Array, position: number): void;
}

/** What sets one kind of speech recogniser apart. `Config` is stored with the model. */
export interface Family<Config> {
  /** The encoder's input that takes the sound. */
  input: string;
  /** A longer window that gives no text is tried again in parts. */
  retryAboveSeconds?: number;
  /** Undefined when the model is of another family. */
  recognise(clues: ModelClues): { languages: string[]; windowSeconds: number; config: Config } | undefined;
  features(samples: Float32Array, config: Config): TensorData;
  /** `begin` starts a throwaway decoding of the window, for detecting its language. */
  prompt(
    window: { seconds: number; language: string; begin: () => Decoding },
    config: Config,
  ): Promise<Prompt>;
}
