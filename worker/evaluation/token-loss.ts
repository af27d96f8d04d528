import type { ControlledEvaluateInputItem, Token } from 'node-llama-cpp';
import type { ScoringSequence } from '../engines/llama/scoring.js';

type Query = NonNullable<Exclude<ControlledEvaluateInputItem, Token>[1]['generateNext']>;

/** Lifts any plausible token into first place, and leaves the runner-up a probability that float32 can hold. */
const BOOST = 60;
const LEAST_PROBABILITY = 1e-45;

/** What the model says about each token from `start` on, given those before it. */
async function ask(
  sequence: ScoringSequence,
  tokens: Token[],
  start: number,
  queries: (Query | undefined)[],
) {
  await sequence.adaptStateToTokens(tokens.slice(0, start - 1), false);
  const known = sequence.nextTokenIndex;
  const items = tokens.slice(known, -1).map((token, at): ControlledEvaluateInputItem => {
    const generateNext = queries[known + at + 1 - start];
    return generateNext ? [token, { generateNext }] : token;
  });
  const answers = await sequence.controlledEvaluate(items);
  return queries.map((_, at) => answers[start - 1 - known + at]?.next);
}

/**
 * The summed cross-entropy of the tokens from `start` on. The library can hand over a whole vocabulary's
 * probabilities, but that costs far more than the model's own work. So one pass reads the likeliest token's
 * probability, and where that is the wrong token, a second boosts the right one and reads the ratio of the two.
 */
export async function tokenLoss(sequence: ScoringSequence, tokens: Token[], start: number): Promise<number> {
  const { TokenBias } = await import('node-llama-cpp');
  const { model } = sequence;
  const targets = tokens.slice(start);
  const likeliest = await ask(
    sequence,
    tokens,
    start,
    targets.map(() => ({ token: true, confidence: true })),
  );
  // The library does not bias an end token.
  const boostOf = (target: Token): number => (model.isEogToken(target) ? 0 : BOOST);
  const queries = targets.map((target, at): Query | undefined => {
    if (likeliest[at]?.token === target) return undefined;
    const logit = boostOf(target);
    const tokenBias = TokenBias.for(model).set(target, { logit });
    return {
      probabilities: true,
      options: { temperature: 1, topK: logit ? 2 : 0, topP: 1, minP: 0, tokenBias },
    };
  });
  const pairs = queries.some(Boolean) ? await ask(sequence, tokens, start, queries) : [];
  const log = (probability = 0): number => Math.log(Math.max(probability, LEAST_PROBABILITY));
  return targets.reduce((loss: number, target, at) => {
    const { token, confidence } = likeliest[at]!;
    const boosted = pairs[at]?.probabilities;
    const gap = boosted ? log(boosted.get(token!)) - log(boosted.get(target)) + boostOf(target) : 0;
    return loss + gap - log(confidence);
  }, 0);
}
