import { randomInt } from 'node:crypto';
import type { LlamaGrammarEvaluationState, LlamaModel, Token } from 'node-llama-cpp';
import { invalidField } from '../../../common/errors.js';
import type { ChosenToken, TokenLogprob } from '../../../common/replies.js';
import { nativeGrammar, type NativeSampler, newSampler, type SamplerConfig } from './native.js';
import type { Sequence } from './sequence-pool.js';
import { tokenBytes } from './vocabulary.js';

export interface Sampling {
  temperature: number;
  top_p: number;
  top_k: number;
  min_p: number;
  frequency_penalty: number;
  presence_penalty: number;
  repeat_penalty: number;
  seed?: number;
  logit_bias?: Record<string, number>;
}

export interface Sampled {
  token: Token;
  confidence?: number;
  /** Likeliest first. */
  probabilities: Map<Token, number>;
}

// The library takes the clock's second as its seed, so that replies in the same second would be alike.
const SEED_RANGE = 2 ** 32 - 1;
/** OpenAI's stand-in for the logarithm of zero. */
const IMPOSSIBLE = -9999;

function checkedBiases(model: LlamaModel, biases: Record<string, number>): Map<Token, number> {
  const size = model.fileInfo.metadata.tokenizer.ggml.tokens.length;
  for (const id of Object.keys(biases)) {
    if (!/^\d+$/.test(id) || Number(id) >= size)
      throw invalidField('logit_bias', `${JSON.stringify(id)} is not one of this model's ${size} token ids`);
    if (model.isEogToken(Number(id) as Token))
      throw invalidField('logit_bias', `${id} is an end token, which cannot be biased`);
  }
  return new Map(Object.entries(biases).map(([id, logit]) => [Number(id) as Token, logit]));
}

export function biasConfig(biases: Map<Token, number>): Partial<SamplerConfig> {
  return {
    tokenBiasKeys: Uint32Array.from(biases.keys()),
    tokenBiasValues: Float32Array.from(biases.values()),
  };
}

export function samplerConfig(model: LlamaModel, sampling: Sampling, maxTokens: number): SamplerConfig {
  const { seed = randomInt(SEED_RANGE) } = sampling;
  return {
    temperature: sampling.temperature,
    topP: sampling.top_p,
    topK: sampling.top_k,
    minP: sampling.min_p,
    seed: ((seed % SEED_RANGE) + SEED_RANGE) % SEED_RANGE,
    repeatPenalty: sampling.repeat_penalty,
    repeatPenaltyMaxTokens: maxTokens,
    repeatPenaltyFrequencyPenalty: sampling.frequency_penalty,
    repeatPenaltyPresencePenalty: sampling.presence_penalty,
    ...biasConfig(checkedBiases(model, sampling.logit_bias ?? {})),
  };
}

/** Picks a token from a row of the latest batch. With `alternatives`, it reports that many and its own probability. */
export async function sampleRow(
  { native }: Sequence,
  sampler: NativeSampler,
  row: number,
  alternatives?: number,
): Promise<Sampled> {
  const [token, ranking = [], confidence] = await native.sampleToken(
    row,
    sampler,
    Boolean(alternatives),
    alternatives !== undefined,
  );
  if (token < 0) throw new Error('No token could be sampled.');
  const probabilities = new Map<Token, number>();
  for (let at = 0; at < Math.min(ranking.length, 2 * (alternatives ?? 0)); at += 2)
    probabilities.set(ranking[at] as Token, ranking[at + 1] as number);
  return { token, confidence, probabilities };
}

/** Chooses the tokens of one reply. */
export class ReplySampler {
  readonly chosen: Token[] = [];
  private readonly native: NativeSampler;
  private grammar: LlamaGrammarEvaluationState | undefined;

  constructor(
    private readonly sequence: Sequence,
    private readonly config: SamplerConfig,
  ) {
    this.native = newSampler(sequence.model);
  }

  async next(row: number, grammar?: LlamaGrammarEvaluationState, alternatives?: number): Promise<Sampled> {
    if (this.chosen.length === 0 || grammar !== this.grammar) {
      this.grammar = grammar;
      this.native.applyConfig({
        ...this.config,
        repeatPenaltyTokens: Uint32Array.from(this.chosen),
        ...(grammar && { grammarEvaluationState: nativeGrammar(grammar) }),
      });
    }
    const sampled = await sampleRow(this.sequence, this.native, row, alternatives);
    this.chosen.push(sampled.token);
    return sampled;
  }

  dispose(): void {
    this.native.dispose();
  }
}

export function describeChoice(
  model: LlamaModel,
  { token, confidence = 0, probabilities }: Sampled,
): ChosenToken {
  const describe = (candidate: Token, probability: number): TokenLogprob => {
    const bytes = Buffer.from(tokenBytes(model, candidate, true));
    return {
      token: bytes.toString(),
      bytes: [...bytes],
      logprob: Math.max(IMPOSSIBLE, Math.log(probability)),
    };
  };
  const top = [...probabilities].map(([candidate, probability]) => describe(candidate, probability));
  return { ...describe(token, confidence), top_logprobs: top };
}
