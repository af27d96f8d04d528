import { randomInt } from 'node:crypto';
import type { LlamaModel, SequenceEvaluateOptions, Token, TokenBias } from 'node-llama-cpp';
import { invalidField } from '../../../common/errors.js';
import type { ChosenToken, TokenLogprob } from '../../../common/replies.js';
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

// The library takes the clock's second as its seed, so that replies in the same second would be alike.
const SEED_RANGE = 2 ** 32 - 1;
/** OpenAI's stand-in for the logarithm of zero. */
const IMPOSSIBLE = -9999;

async function tokenBiasOf(model: LlamaModel, biases: Record<string, number>): Promise<TokenBias> {
  const bias = (await import('node-llama-cpp')).TokenBias.for(model);
  const size = model.fileInfo.metadata.tokenizer.ggml.tokens.length;
  for (const [id, logit] of Object.entries(biases)) {
    if (!/^\d+$/.test(id) || Number(id) >= size)
      throw invalidField('logit_bias', `${JSON.stringify(id)} is not one of this model's ${size} token ids`);
    // The library would silently skip it.
    if (model.isEogToken(Number(id) as Token))
      throw invalidField('logit_bias', `${id} is an end token, which cannot be biased`);
    bias.set(Number(id) as Token, { logit });
  }
  return bias;
}

/** `generated` is the list that the caller adds the reply's tokens to. */
export async function samplerOptions(
  model: LlamaModel,
  sampling: Sampling,
  generated: Token[],
  maxTokens: number,
): Promise<SequenceEvaluateOptions> {
  const { seed = randomInt(SEED_RANGE) } = sampling;
  const penalised =
    sampling.frequency_penalty !== 0 || sampling.presence_penalty !== 0 || sampling.repeat_penalty !== 1;
  return {
    temperature: sampling.temperature,
    topP: sampling.top_p,
    topK: sampling.top_k,
    minP: sampling.min_p,
    seed: ((seed % SEED_RANGE) + SEED_RANGE) % SEED_RANGE,
    tokenBias: sampling.logit_bias && (await tokenBiasOf(model, sampling.logit_bias)),
    yieldEogToken: true,
    ...(penalised && {
      repeatPenalty: {
        punishTokens: () => generated,
        maxPunishTokens: maxTokens,
        penalty: sampling.repeat_penalty,
        frequencyPenalty: sampling.frequency_penalty,
        presencePenalty: sampling.presence_penalty,
      },
    }),
  };
}

export interface Sampled {
  token: Token;
  confidence?: number;
  /** Likeliest first. */
  probabilities?: Map<Token, number>;
}

export function describeChoice(
  model: LlamaModel,
  { token, confidence = 0, probabilities }: Sampled,
  alternatives: number,
): ChosenToken {
  const describe = (candidate: Token, probability: number): TokenLogprob => {
    const bytes = Buffer.from(tokenBytes(model, candidate, true));
    return {
      token: bytes.toString(),
      bytes: [...bytes],
      logprob: Math.max(IMPOSSIBLE, Math.log(probability)),
    };
  };
  const top: TokenLogprob[] = [];
  for (const [candidate, probability] of probabilities ?? []) {
    if (top.push(describe(candidate, probability)) >= alternatives) break;
  }
  return { ...describe(token, confidence), top_logprobs: top };
}
