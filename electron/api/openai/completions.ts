import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { fieldWithMeaning } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { answerWithChoices, generationRequest } from './generation.js';
import { onlyAs, parseRequest, resolveFor, texts } from './request.js';

const OPENAI_DEFAULT_MAX_TOKENS = 16;

const completionRequest = generationRequest.extend({
  prompt: texts(128),
  max_tokens: z.unknown().default(OPENAI_DEFAULT_MAX_TOKENS),
  echo: z.boolean().default(false),
  best_of: onlyAs(1),
  suffix: onlyAs(''),
});

export function completionRoutes(v1: FastifyInstance, { library, runs }: App): void {
  v1.post('/completions', ({ body }, reply) => {
    const request = parseRequest(completionRequest, body);
    const model = resolveFor(library, request.model, 'completions');
    const { input } = model.version.description.schema;
    const field = fieldWithMeaning(input, 'prompt') as string;
    const prompts = request.prompt.map((prompt) => ({
      [field]: prompt,
      ...(input.properties?.raw && { raw: true }),
    }));
    const echoed = (index: number): string =>
      (request.echo && request.prompt[Math.floor(index / request.n)]) || '';
    return answerWithChoices(reply, runs, model, request, prompts, {
      idPrefix: 'cmpl',
      object: 'text_completion',
      chunkObject: 'text_completion',
      whole: (text, index) => ({ text: echoed(index) + text }),
      opening: (index) => (request.echo ? { text: echoed(index) } : undefined),
      piece: (text) => ({ text }),
      closing: { text: '' },
    });
  });
}
