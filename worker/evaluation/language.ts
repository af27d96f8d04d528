import type { Token } from 'node-llama-cpp';
import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import type { ChatMessage } from '../../common/schema.js';
import { ChatFormat, textTokens } from '../engines/llama/chat-format.js';
import { type Generation, prepareGeneration } from '../engines/llama/generate.js';
import { LanguageModel } from '../engines/llama/language-model.js';
import { buildPrompt } from '../engines/llama/prompt.js';
import type { Sampling } from '../engines/llama/sampling.js';
import { forScoring } from '../engines/llama/scoring.js';
import type { Sequence } from '../engines/llama/sequence-pool.js';
import type { WorkContext } from '../work-context.js';
import { CONTINUED, MAX_TEXT_TOKENS, REPLY_ALLOWANCE } from './language-limits.js';
import type { Outcome, Scorer } from './outcome.js';
import { mapWithProgress, orRefusal } from './rows.js';
import { tokenLoss } from './token-loss.js';
import { wordOverlap } from './word-overlap.js';

const GREEDY: Sampling = {
  temperature: 0,
  top_p: 1,
  top_k: 0,
  min_p: 0,
  frequency_penalty: 0,
  presence_penalty: 0,
  repeat_penalty: 1,
};

async function withEngine(
  model: ModelSpec,
  use: (engine: LanguageModel) => Promise<Outcome[]>,
): Promise<Outcome[]> {
  const engine = await LanguageModel.load(model);
  try {
    return await use(engine);
  } finally {
    await engine.dispose();
  }
}

async function reply(
  sequence: Sequence,
  generation: Generation,
  signal: AbortSignal,
): Promise<{ output: string; stopped: boolean }> {
  let stopped = false;
  const emit: WorkContext['emit'] = (event) => {
    if (event.type === 'metric' && event.values.finish_reason === 'stop') stopped = true;
  };
  const generate = await prepareGeneration(sequence.model, generation, GREEDY, { signal, emit });
  const output = await generate(sequence);
  return { output, stopped };
}

/** The reply's tokens through its end of turn. None when the template writes a past turn unlike a new one. */
function answerTokens(
  { model }: LanguageModel,
  format: ChatFormat,
  messages: ChatMessage[],
  prompt: Token[],
): Token[] {
  const whole = format.tokens(messages, false);
  if (prompt.some((token, at) => whole[at] !== token)) return [];
  const answer = whole.slice(prompt.length);
  return answer.slice(0, answer.findIndex((token) => model.isEogToken(token)) + 1 || undefined);
}

/** Scores each conversation's last reply. */
export const scoreChat: Scorer<'chat'> = (model, rows, context) => {
  const template = model.variant?.chatTemplate ?? model.description.facts.chatTemplate;
  if (!template) {
    throw new TuneportError(
      'unsupported',
      `${model.name} has no chat template. Score it on plain text, or tune it on this data first.`,
    );
  }
  return withEngine(model, (engine) => {
    const format = new ChatFormat(engine.model, template);
    return mapWithProgress(rows.length, engine.sequences, context, async (index) => {
      const { messages } = rows.row(index);
      const last = messages.findLastIndex(({ role }) => role === 'assistant');
      const shown = { input: messages[last - 1]?.content ?? '', expected: messages[last]?.content ?? '' };
      const outcome = await orRefusal(async (): Promise<Outcome> => {
        const question = { messages: messages.slice(0, last), truncate: false };
        const { tokens: prompt, thinking } = buildPrompt(engine.model, format, question, engine.contextSize);
        const room = engine.contextSize - prompt.length;
        const allowance =
          engine.model.tokenize(shown.expected).length * REPLY_ALLOWANCE.factor + REPLY_ALLOWANCE.extra;
        const answer = answerTokens(engine, format, messages.slice(0, last + 1), prompt).slice(0, room);
        return engine.withSequence(model.variant, prompt, async (sequence) => {
          const maxTokens = Math.min(Math.ceil(allowance), room);
          const { output, stopped } = await reply(sequence, { prompt, maxTokens, thinking }, context.signal);
          const sum =
            answer.length > 0
              ? await tokenLoss(forScoring(sequence), [...prompt, ...answer], prompt.length)
              : 0;
          const correct = output.trim() === shown.expected.trim();
          const overlap = wordOverlap(output, shown.expected);
          return { ...shown, output, stopped, correct, overlap, loss: { sum, count: answer.length } };
        });
      });
      if (!(outcome instanceof TuneportError)) return outcome;
      return { ...shown, output: outcome.message, stopped: false, correct: false, overlap: 0, refused: true };
    });
  });
};

/** Scores the loss over the start of each text. */
export const scoreText: Scorer<'text'> = (model, rows, context) =>
  withEngine(model, (engine) =>
    mapWithProgress(rows.length, engine.sequences, context, (index) => {
      const limit = Math.min(MAX_TEXT_TOKENS, engine.contextSize - 1);
      const tokens = textTokens(engine.model, rows.row(index).text).slice(0, limit);
      const opening = tokens.slice(0, Math.ceil(tokens.length / 2));
      const rest = tokens.slice(opening.length, opening.length + CONTINUED.tokens);
      const shown = {
        input: engine.model.detokenize(opening),
        expected: engine.model.detokenize(rest, false, opening),
      };
      if (rest.length === 0) return Promise.resolve({ ...shown, output: '' });
      return engine.withSequence(model.variant, tokens, async (sequence) => {
        const loss = { sum: await tokenLoss(forScoring(sequence), tokens, 1), count: tokens.length - 1 };
        const continued =
          index < CONTINUED.rows
            ? await reply(
                sequence,
                { prompt: opening, maxTokens: rest.length, thinking: 'none' },
                context.signal,
              )
            : undefined;
        return { ...shown, output: continued?.output ?? '', loss };
      });
    }),
  );
