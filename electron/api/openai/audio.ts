import { createReadStream } from 'node:fs';
import { extname } from 'node:path';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { invalidField, TuneportError } from '../../../common/errors.js';
import { fieldWithMeaning, type Schema } from '../../../common/schema.js';
import type { App } from '../../app.js';
import { succeeded } from '../../runs/live-run.js';
import { mediaTypeOf } from '../inline-files.js';
import { onlyAs, parseRequest, resolveFor } from '../parameters.js';
import { followReply, givenOnly } from '../replies.js';
import { clientGoneSignal, LateStream } from '../streams.js';
import { FILE_LIMITS, storeUpload } from '../upload.js';
import { openAiError } from './errors.js';

/** Clients must name a voice, and these are the ones that they know. */
const OPENAI_VOICES = [
  'alloy',
  'ash',
  'ballad',
  'cedar',
  'coral',
  'echo',
  'fable',
  'marin',
  'nova',
  'onyx',
  'sage',
  'shimmer',
  'verse',
];

const transcriptionRequest = z.strictObject({
  model: z.string(),
  file: z.string('must be an uploaded file'),
  language: z.string().optional(),
  prompt: z.string().optional(),
  temperature: z.coerce.number().optional(),
  response_format: z
    .enum(['json', 'text'], 'is not supported, except as json or text: there are no timestamps')
    .default('json'),
  stream: z.stringbool().default(false),
});

export const speechRequest = z.strictObject({
  model: z.string(),
  input: z.string().min(1),
  voice: z.string().optional(),
  speed: z.number().optional(),
  instructions: z.string().optional(),
  response_format: z.string().optional(),
  stream_format: onlyAs('audio'),
});

async function readForm(app: App, request: FastifyRequest): Promise<Record<string, unknown>> {
  if (!request.isMultipart()) throw invalidField('file', 'must be sent as multipart/form-data');
  const fields = new Map<string, unknown>();
  for await (const part of request.parts(FILE_LIMITS)) {
    if (part.type === 'file') fields.set(part.fieldname, (await storeUpload(app, part)).url);
    else if (part.fieldname !== 'file') fields.set(part.fieldname, part.value);
  }
  return Object.fromEntries(fields);
}

function speechInputs(
  schema: Schema,
  { input, voice, speed, instructions }: z.infer<typeof speechRequest>,
): Record<string, unknown> {
  const voiceField = fieldWithMeaning(schema, 'voice') ?? 'voice';
  const isOwnVoice = schema.properties?.[voiceField]?.enum?.includes(voice ?? null);
  return givenOnly({
    [fieldWithMeaning(schema, 'text') as string]: input,
    [voiceField]: isOwnVoice || !OPENAI_VOICES.includes(voice ?? '') ? voice : undefined,
    [fieldWithMeaning(schema, 'speed') ?? 'speed']: speed === 1 ? undefined : speed,
    instructions,
  });
}

export function audioRoutes(v1: FastifyInstance, app: App): void {
  const { library, runs, fileStore } = app;

  v1.post('/audio/transcriptions', async (request, reply) => {
    const { file, language, prompt, temperature, ...form } = parseRequest(
      transcriptionRequest,
      await readForm(app, request),
    );
    const model = resolveFor(library, form.model, 'transcriptions');
    const field = fieldWithMeaning(model.version.description.schema.input, 'audio') as string;
    const input = givenOnly({
      [field]: file,
      language,
      prompt: prompt || undefined,
      temperature: temperature || undefined,
    });
    const live = runs.predict(model, input, { signal: clientGoneSignal(reply) });
    if (!form.stream) {
      const { output: text } = await succeeded(live);
      return form.response_format === 'text' ? reply.type('text/plain; charset=utf-8').send(text) : { text };
    }
    const stream = new LateStream(reply);
    followReply(live, {
      accepted: () => stream.open(),
      piece: (piece) =>
        piece.type === 'text' && stream.open().send({ type: 'transcript.text.delta', delta: piece.text }),
      ended: ({ output: text }) => stream.open().send({ type: 'transcript.text.done', text }),
    });
    return stream.endAfter(succeeded(live), (error) => stream.open().send(openAiError(error).body));
  });

  v1.post('/audio/speech', async ({ body }, reply) => {
    const request = parseRequest(speechRequest, body);
    const model = resolveFor(library, request.model, 'speech');
    const input = speechInputs(model.version.description.schema.input, request);
    const { output } = await succeeded(runs.predict(model, input, { signal: clientGoneSignal(reply) }));
    const path = fileStore.find(String(output));
    if (!path) throw new TuneportError('prediction_failed', `${model.name} returned no audio.`);
    const format = extname(path).slice(1).toLowerCase();
    if (request.response_format !== undefined && request.response_format !== format) {
      throw invalidField(
        'response_format',
        `is not supported, except as ${format}, which is what ${model.name} writes`,
      );
    }
    return reply.type(mediaTypeOf(path)).send(createReadStream(path));
  });
}
