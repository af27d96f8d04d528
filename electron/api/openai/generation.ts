// What chat and plain completions share: the sampling parameters, and runs answered as choices.
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';
import type { ChosenToken } from '../../../common/replies.js';
import type { Run } from '../../../common/runs.js';
import type { ResolvedModel } from '../../library.js';
import { type LiveRun, succeeded } from '../../runs/live-run.js';
import type { Runs } from '../../runs/runs.js';
import { followReply, givenOnly, type Piece } from '../replies.js';
import { LateStream, onClientGone } from '../streams.js';
import { openAiError } from './errors.js';
import { onlyAs } from '../parameters.js';
import { reportTruncation, sumMetric, unixSeconds } from './usage.js';

/** These reach the model under the same names, and its schema checks their values. */
const SAMPLING = [
  'max_tokens',
  'temperature',
  'top_p',
  'top_k',
  'min_p',
  'frequency_penalty',
  'presence_penalty',
  'repeat_penalty',
  'truncate',
] as const;
const MAX_CHOICES = 128;

export const generationRequest = z.strictObject({
  ...(Object.fromEntries(SAMPLING.map((name) => [name, z.unknown().optional()])) as Record<
    (typeof SAMPLING)[number],
    z.ZodOptional<z.ZodUnknown>
  >),
  model: z.string(),
  seed: z.number().optional(),
  stop: z.union([z.string(), z.array(z.string())], 'must be text or a list of texts').optional(),
  n: z.int().min(1).max(MAX_CHOICES).default(1),
  stream: z.boolean().default(false),
  stream_options: z
    .strictObject({ include_usage: z.boolean().optional(), include_obfuscation: onlyAs(false) })
    .optional(),
  user: z.string().optional(),
  logit_bias: z.record(z.string(), z.unknown()).optional(),
});

type GenerationRequest = z.infer<typeof generationRequest>;

/** How one endpoint writes its answers. */
export interface ChoiceFormat {
  idPrefix: string;
  object: string;
  chunkObject: string;
  whole(run: Run, index: number): object;
  /** What a choice's stream begins with, if anything. */
  opening(index: number): object | undefined;
  piece(piece: Exclude<Piece, { type: 'logprob' }>, run: Run): object;
  closing: object;
  logprobs(tokens: ChosenToken[]): object;
}

function startRuns(
  runs: Runs,
  model: ResolvedModel,
  request: GenerationRequest,
  prompts: object[],
): LiveRun[] {
  if (prompts.length * request.n > MAX_CHOICES)
    throw invalidField('n', `asks for more than ${MAX_CHOICES} choices in all`);
  const { stop, logit_bias: bias = {} } = request;
  const shared = givenOnly({
    ...Object.fromEntries(SAMPLING.map((name) => [name, request[name]])),
    stop: stop === undefined ? undefined : [stop].flat(),
    logit_bias: Object.keys(bias).length > 0 ? bias : undefined,
  });
  const started: LiveRun[] = [];
  try {
    for (const prompt of prompts) {
      for (let choice = 0; choice < request.n; choice++) {
        const seed = request.seed !== undefined && { seed: request.seed + choice };
        started.push(runs.predict(model, { ...shared, ...prompt, ...seed }));
      }
    }
    return started;
  } catch (error) {
    for (const live of started) live.cancel();
    throw error;
  }
}

function usageOf(runs: Run[], n: number): object {
  const oneForEachPrompt = runs.filter((_, index) => index % n === 0);
  const input = sumMetric(oneForEachPrompt, 'input_tokens');
  const output = sumMetric(runs, 'output_tokens');
  return {
    prompt_tokens: input,
    completion_tokens: output,
    total_tokens: input + output,
    completion_tokens_details: { reasoning_tokens: sumMetric(runs, 'reasoning_tokens') },
    prompt_tokens_details: { cached_tokens: sumMetric(oneForEachPrompt, 'cached_tokens') },
  };
}

const finishReasonOf = (run: Run): unknown => run.metrics.finish_reason ?? 'stop';

async function streamChoices(
  reply: FastifyReply,
  lives: LiveRun[],
  request: GenerationRequest,
  format: ChoiceFormat,
  head: object,
): Promise<void> {
  const includeUsage = request.stream_options?.include_usage;
  const chunk = { ...head, object: format.chunkObject, ...(includeUsage && { usage: null }) };
  const send = (
    index: number,
    content: object,
    tokens: ChosenToken[] = [],
    finishReason: unknown = null,
  ): void => {
    const logprobs = tokens.length > 0 ? format.logprobs(tokens) : null;
    stream.open().send({ ...chunk, choices: [{ index, ...content, logprobs, finish_reason: finishReason }] });
  };
  const stream = new LateStream(reply, {
    before: () =>
      reportTruncation(
        reply,
        lives.map(({ run }) => run),
      ),
    after() {
      for (const index of lives.keys()) {
        const opening = format.opening(index);
        if (opening) send(index, opening);
      }
    },
  });
  for (const [index, live] of lives.entries()) {
    const unsent: ChosenToken[] = [];
    followReply(live, {
      accepted: () => stream.open(),
      piece: (piece) =>
        piece.type === 'logprob'
          ? unsent.push(piece.token)
          : send(index, format.piece(piece, live.run), unsent.splice(0)),
      ended: (run) => send(index, format.closing, unsent, finishReasonOf(run)),
    });
  }
  const work = Promise.all(lives.map(succeeded)).then((runs) => {
    if (includeUsage) stream.open().send({ ...chunk, choices: [], usage: usageOf(runs, request.n) });
    stream.open().sendText('[DONE]');
  });
  // The official clients throw on an event that has `error`.
  await stream.endAfter(work, (error) => stream.open().send(openAiError(error).body));
}

/** Runs each of `prompts`, which are inputs of the model, `n` times, and answers with the choices. */
export async function answerWithChoices(
  reply: FastifyReply,
  runs: Runs,
  model: ResolvedModel,
  request: GenerationRequest,
  prompts: object[],
  format: ChoiceFormat,
): Promise<object | void> {
  const lives = startRuns(runs, model, request, prompts);
  const cancelAll = (): void => lives.forEach((live) => live.cancel());
  onClientGone(reply, cancelAll);
  const { id, createdAt } = (lives[0] as LiveRun).run;
  const head = { id: `${format.idPrefix}-${id}`, created: unixSeconds(createdAt), model: request.model };
  try {
    if (request.stream) return await streamChoices(reply, lives, request, format, head);
    const finished = await Promise.all(lives.map(succeeded));
    reportTruncation(reply, finished);
    const choices = finished.map((run, index) => ({
      index,
      ...format.whole(run, index),
      logprobs: run.reply?.logprobs ? format.logprobs(run.reply.logprobs) : null,
      finish_reason: finishReasonOf(run),
    }));
    return { ...head, object: format.object, choices, usage: usageOf(finished, request.n) };
  } finally {
    cancelAll();
  }
}
