import { randomInt } from 'node:crypto';
import type { LlamaContextSequence, SequenceEvaluateOptions, Token } from 'node-llama-cpp';
import type { WorkContext } from '../../work-context.js';
import { StopFilter } from './stop-filter.js';
import { tokenBytes } from './vocabulary.js';

export interface Sampling {
  max_tokens?: number;
  temperature: number;
  top_p: number;
  top_k: number;
  min_p: number;
  frequency_penalty: number;
  presence_penalty: number;
  repeat_penalty: number;
  seed?: number;
  stop?: string[];
}

// The library takes the clock's second as its seed, so that replies in the same second would be alike.
const SEED_RANGE = 2 ** 32 - 1;

function samplerOptions(sampling: Sampling, generated: Token[], maxTokens: number): SequenceEvaluateOptions {
  const { seed = randomInt(SEED_RANGE) } = sampling;
  const penalised =
    sampling.frequency_penalty !== 0 || sampling.presence_penalty !== 0 || sampling.repeat_penalty !== 1;
  return {
    temperature: sampling.temperature,
    topP: sampling.top_p,
    topK: sampling.top_k,
    minP: sampling.min_p,
    seed: ((seed % SEED_RANGE) + SEED_RANGE) % SEED_RANGE,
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

/** Computes the prompt but for its last batch, which it returns, checking for a cancel between batches. */
async function prefill(
  sequence: LlamaContextSequence,
  prompt: Token[],
  { signal, emit }: WorkContext,
): Promise<Token[]> {
  // The last token is always evaluated again, since its logits are not kept.
  await sequence.adaptStateToTokens(prompt.slice(0, -1), false);
  emit({ type: 'metric', values: { cached_tokens: sequence.nextTokenIndex } });
  const { batchSize } = sequence.context;
  while (prompt.length - sequence.nextTokenIndex > batchSize) {
    signal.throwIfAborted();
    const start = sequence.nextTokenIndex;
    await sequence.evaluateWithoutGeneratingNewTokens(prompt.slice(start, start + batchSize));
  }
  return prompt.slice(sequence.nextTokenIndex);
}

/** Streams a reply of at most `maxTokens`, which the caller has made sure fit in the context. */
export async function generate(
  sequence: LlamaContextSequence,
  prompt: Token[],
  maxTokens: number,
  sampling: Sampling,
  context: WorkContext,
): Promise<string> {
  const { model } = sequence;
  const characters = new TextDecoder('utf-8', { ignoreBOM: true });
  const stops = new StopFilter(sampling.stop ?? []);
  const generated: Token[] = [];
  let reply = '';
  let finishReason = 'length';
  let firstTokenAt = 0;
  const show = (chunk: string): void => {
    reply += chunk;
    if (chunk) context.emit({ type: 'output', chunk });
  };

  const rest = await prefill(sequence, prompt, context);
  for await (const token of sequence.evaluate(rest, samplerOptions(sampling, generated, maxTokens))) {
    context.signal.throwIfAborted();
    firstTokenAt ||= performance.now();
    generated.push(token);
    const ended = model.isEogToken(token);
    if (!ended) show(stops.push(characters.decode(tokenBytes(model, token), { stream: true })));
    if (ended || stops.stopped) finishReason = 'stop';
    if (finishReason === 'stop' || generated.length >= maxTokens) break;
  }
  // Half a character left at the limit is dropped.
  show(stops.flush());

  const seconds = (performance.now() - firstTokenAt) / 1000;
  const speed = generated.length > 1 && { tokens_per_second: (generated.length - 1) / seconds };
  context.emit({
    type: 'metric',
    values: { output_tokens: generated.length, finish_reason: finishReason, ...speed },
  });
  return reply;
}
