// What the APIs with fixed parameters, OpenAI's and Anthropic's, share in reading a request.
import { z } from 'zod';
import { TuneportError } from '../../common/errors.js';
import { type Endpoint, endpointsOf, isRecord } from '../../common/schema.js';
import type { Library, ResolvedModel } from '../library.js';
import { parseBody } from './body.js';

/** A parameter that is not implemented. Clients often send it with a value that asks for nothing. */
export function onlyAs(...harmless: unknown[]): z.ZodOptional<z.ZodUnknown> {
  const spellings = harmless.map((value) => JSON.stringify(value));
  const message = `is not supported, except as ${spellings.join(' or ')}`;
  return z
    .unknown()
    .refine((value) => spellings.includes(JSON.stringify(value)), message)
    .optional();
}

/** In these APIs, null means that a parameter is not set. */
export function withoutNulls(value: unknown): unknown {
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null))
    : value;
}

export function parseRequest<Parsed>(schema: z.ZodType<Parsed>, body: unknown): Parsed {
  return parseBody(schema, withoutNulls(body));
}

/** One text or several. Token ids would be of another model's vocabulary. */
export function texts(limit: number): z.ZodType<string[]> {
  const text = z.string('must be text: token ids are not supported').min(1, 'must not be empty');
  return z.preprocess(
    (value) => (typeof value === 'string' ? [value] : value),
    z.array(text, 'must be text or a list of texts').min(1).max(limit),
  );
}

/** Content that is a string, or a list of parts of these types, as one string. */
export function textParts(types: [string, ...string[]]): z.ZodType<string> {
  const part = z.object({ type: z.enum(types, 'only text parts are supported'), text: z.string() });
  const asParts = (content: unknown): unknown =>
    typeof content === 'string' ? [{ type: types[0], text: content }] : content;
  return z
    .preprocess(asParts, z.array(part, 'must be text or a list of parts'))
    .transform((parts) => parts.map(({ text }) => text).join('\n'));
}

const ROUTES: Record<Endpoint, string> = {
  chat: '/v1/chat/completions',
  completions: '/v1/completions',
  embeddings: '/v1/embeddings',
  transcriptions: '/v1/audio/transcriptions',
  speech: '/v1/audio/speech',
  rerank: '/v1/rerank',
};

export function resolveFor(library: Library, name: string, endpoint: Endpoint): ResolvedModel {
  const model = library.resolve(name);
  const offered = endpointsOf(model.version.description.schema);
  if (offered.includes(endpoint)) return model;
  const why =
    offered.includes('completions') && endpoint === 'chat' ? ', because it has no chat template' : '';
  const instead = offered.map((other) => ROUTES[other]).join(' or ') || '/api/runs';
  const message = `${model.name} is not a model for ${endpoint}${why}. Call ${instead}.`;
  throw new TuneportError('unsupported', message, { fields: [{ field: 'model', message }] });
}
