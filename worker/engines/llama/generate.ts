import type { LlamaGrammarEvaluationState, LlamaModel, Token } from 'node-llama-cpp';
import type { WorkContext } from '../../work-context.js';
import { compileConstraints, type ConstraintInput, offeredTools } from './constraints.js';
import { decode } from './decode.js';
import { requireMatch } from './grammar/check-json.js';
import { ReplyReader, type ReplyShape, THINK_END, THINK_START } from './reply-reader.js';
import { describeChoice, ReplySampler, type Sampled, samplerConfig, type Sampling } from './sampling.js';
import type { Sequence } from './sequence-pool.js';
import { CALL_START } from './tools.js';
import { tokenBytes, tokenSpelling } from './vocabulary.js';

export interface GenerationInput extends Sampling, ConstraintInput {
  stop?: string[];
  /** How many alternatives to report with each token's log probability. */
  logprobs?: number;
}

export interface Generation {
  prompt: Token[];
  /** The caller has made sure that these fit in the context. */
  maxTokens: number;
  thinking: ReplyShape['thinking'];
  /** Whether to check guesses from the prompt along with each token. */
  speculates?: boolean;
}

/** Some vocabularies make control tokens of these, which would otherwise be invisible. */
const MARKERS = [THINK_START, THINK_END, CALL_START];

/** Checks all that can be refused, and returns the function that streams the reply on a sequence. */
export async function prepareGeneration(
  model: LlamaModel,
  { prompt, maxTokens, thinking, speculates = true }: Generation,
  input: GenerationInput,
  context: WorkContext,
): Promise<(sequence: Sequence) => Promise<string>> {
  const config = samplerConfig(model, input, maxTokens);
  const { answer, calls } = await compileConstraints(model, input);
  const shape = {
    thinking: answer && thinking === 'possible' ? 'none' : thinking,
    tools: offeredTools(input).length > 0,
    stops: input.stop ?? [],
  };
  const reader = new ReplyReader(shape, context.emit);
  const grammarNow = (): LlamaGrammarEvaluationState | undefined => {
    if (reader.part === 'reasoning') return undefined;
    return answer ?? (reader.part === 'calls' ? calls : undefined);
  };
  const characters = new TextDecoder('utf-8', { ignoreBOM: true });

  let reasoningTokens = 0;

  function read(sampled: Sampled): void {
    const { token } = sampled;
    if (input.logprobs !== undefined && reader.part !== 'reasoning' && reader.part !== 'calls') {
      context.emit({
        type: 'reply',
        event: { type: 'logprob', token: describeChoice(model, sampled) },
      });
    }
    if (reader.part === 'reasoning') reasoningTokens++;
    // A grammar takes a control token for its spelling, so we must too.
    const constrained = grammarNow() !== undefined;
    const bytes = tokenBytes(model, token, constrained || MARKERS.includes(tokenSpelling(model, token)));
    const grammarFollows = (answer ?? calls) !== undefined;
    reader.push(characters.decode(bytes, { stream: true }), constrained || !grammarFollows);
  }

  return async (sequence) => {
    // The last token is always evaluated again, since its scores are not kept.
    await sequence.rewindTo(prompt.slice(0, -1));
    context.emit({ type: 'metric', values: { cached_tokens: sequence.state.tokens.length } });
    const sampler = new ReplySampler(sequence, config);
    const generated = sampler.chosen;
    let [ended, firstTokenAt] = [false, 0];
    const choose = async (row: number): Promise<Token | undefined> => {
      const sampled = await sampler.next(row, grammarNow(), input.logprobs);
      firstTokenAt ||= performance.now();
      ended = model.isEogToken(sampled.token);
      if (!ended) read(sampled);
      return ended || reader.stoppedAt || generated.length >= maxTokens ? undefined : sampled.token;
    };
    const decoding = { prompt, maxTokens, speculates, signal: context.signal, choose };
    const { drafted, accepted } = await decode(sequence, decoding).finally(() => sampler.dispose());
    // Half a character left at the limit is dropped.
    reader.end();

    const called = reader.part === 'calls';
    const seconds = (performance.now() - firstTokenAt) / 1000;
    const values = {
      output_tokens: generated.length,
      finish_reason: ended && called ? 'tool_calls' : ended || reader.stoppedAt ? 'stop' : 'length',
      ...(reasoningTokens > 0 && { reasoning_tokens: reasoningTokens }),
      ...(drafted > 0 && { drafted_tokens: drafted, accepted_tokens: accepted }),
      ...(reader.stoppedAt && { stop_string: reader.stoppedAt }),
      ...(generated.length > 1 && { tokens_per_second: (generated.length - 1) / seconds }),
    };
    context.emit({ type: 'metric', values });
    if (input.json_schema && ended && !called) await requireMatch(input.json_schema, reader.content);
    return reader.content;
  };
}
