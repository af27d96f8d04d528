import type { LlamaContextSequence, LlamaGrammarEvaluationState, LlamaModel, Token } from 'node-llama-cpp';
import type { WorkContext } from '../../work-context.js';
import { compileConstraints, type ConstraintInput, offeredTools } from './constraints.js';
import { requireMatch } from './grammar/check-json.js';
import { ReplyReader, type ReplyShape, THINK_END, THINK_START } from './reply-reader.js';
import { describeChoice, type Sampled, samplerOptions, type Sampling } from './sampling.js';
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
}

/** Some vocabularies make control tokens of these, which would otherwise be invisible. */
const MARKERS = [THINK_START, THINK_END, CALL_START];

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

/** Checks all that can be refused, and returns the function that streams the reply on a sequence. */
export async function prepareGeneration(
  model: LlamaModel,
  { prompt, maxTokens, thinking }: Generation,
  input: GenerationInput,
  context: WorkContext,
): Promise<(sequence: LlamaContextSequence) => Promise<string>> {
  const generated: Token[] = [];
  const options = await samplerOptions(model, input, generated, maxTokens);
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
        event: { type: 'logprob', token: describeChoice(model, sampled, input.logprobs) },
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
    const wanted = { confidence: input.logprobs !== undefined, probabilities: Boolean(input.logprobs) };
    const rest = await prefill(sequence, prompt, context);
    let [ended, firstTokenAt] = [false, 0];
    for await (const sampled of sequence.evaluateWithMetadata(rest, wanted, {
      ...options,
      grammarEvaluationState: grammarNow,
    })) {
      context.signal.throwIfAborted();
      firstTokenAt ||= performance.now();
      generated.push(sampled.token);
      ended = model.isEogToken(sampled.token);
      if (!ended) read(sampled);
      if (ended || reader.stoppedAt || generated.length >= maxTokens) break;
    }
    // Half a character left at the limit is dropped.
    reader.end();

    const called = reader.part === 'calls';
    const seconds = (performance.now() - firstTokenAt) / 1000;
    const values = {
      output_tokens: generated.length,
      finish_reason: ended && called ? 'tool_calls' : ended || reader.stoppedAt ? 'stop' : 'length',
      ...(reasoningTokens > 0 && { reasoning_tokens: reasoningTokens }),
      ...(reader.stoppedAt && { stop_string: reader.stoppedAt }),
      ...(generated.length > 1 && { tokens_per_second: (generated.length - 1) / seconds }),
    };
    context.emit({ type: 'metric', values });
    if (input.json_schema && ended && !called) await requireMatch(input.json_schema, reader.content);
    return reader.content;
  };
}
