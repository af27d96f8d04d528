import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';
import type { ChosenToken } from '../../../common/replies.js';
import { fieldWithMeaning } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { onlyAs, parseRequest, resolveFor, texts } from '../parameters.js';
import { givenOnly } from '../replies.js';
import { answerWithChoices, generationRequest } from './generation.js';

const OPENAI_DEFAULT_MAX_TOKENS = 16;

export const completionRequest = generationRequest.extend({
  prompt: texts(128),
  echo: z.boolean().default(false),
  logprobs: z.int().optional(),
  best_of: onlyAs(1),
  suffix: onlyAs(''),
});

function toLogprobs(tokens: ChosenToken[]): object {
  return {
    tokens: tokens.map(({ token }) => token),
    token_logprobs: tokens.map(({ logprob }) => logprob),
    top_logprobs: tokens.map(({ top_logprobs }) =>
      Object.fromEntries(top_logprobs.map(({ token, logprob }) => [token, logprob])),
    ),
  };
}

export function completionRoutes(v1: FastifyInstance, { library, runs }: App): void {
  v1.post('/completions', ({ body }, reply) => {
    const request = parseRequest(completionRequest, body);
    const { echo, logprobs } = request;
    if (echo && logprobs !== undefined)
      throw invalidField('echo', "does not go with logprobs: a prompt's are not computed");
    const model = resolveFor(library, request.model, 'completions');
    const { input } = model.version.description.schema;
    const field = fieldWithMeaning(input, 'prompt') as string;
    const options = givenOnly({
      logprobs,
      raw: input.properties?.raw && true,
      max_tokens: request.max_tokens ?? (input.properties?.max_tokens && OPENAI_DEFAULT_MAX_TOKENS),
    });
    const prompts = request.prompt.map((prompt) => ({ ...options, [field]: prompt }));
    const echoed = (index: number): string => (echo && request.prompt[Math.floor(index / request.n)]) || '';
    return answerWithChoices(reply, runs, model, request, prompts, {
      idPrefix: 'cmpl',
      object: 'text_completion',
      chunkObject: 'text_completion',
      whole: ({ output }, index) => ({ text: echoed(index) + String(output) }),
      opening: (index) => (echo ? { text: echoed(index) } : undefined),
      piece: (piece) => ({ text: piece.type === 'text' ? piece.text : '' }),
      closing: { text: '' },
      logprobs: toLogprobs,
    });
  });
}
