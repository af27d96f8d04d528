// What Cog's own server and Replicate's hosted API have in common: how a schema and an output are written.
import { z } from 'zod';
import { isFileField, type PredictorSchema, type Schema } from '../../common/schema.js';
import type { App } from '../app.js';
import type { RunRecord } from '../runs/background.js';
import { WEBHOOK_EVENTS } from '../webhooks/notify.js';
import { withInlineFiles } from './inline-files.js';

export const WEBHOOK_FIELDS = {
  webhook: z.url({ protocol: /^https?$/ }).optional(),
  webhook_events_filter: z.array(z.enum(WEBHOOK_EVENTS)).optional(),
};

/** A text that streams is a list of its pieces, and a file is a data URL. */
export function cogOutput(
  app: App,
  origin: string,
  schema: Schema | undefined,
  { run, pieces }: RunRecord,
): unknown {
  if (schema?.['x-stream'] === 'concatenate' && run.startedAt)
    return pieces.length > 0 || !run.output ? pieces : [run.output];
  return withInlineFiles(app, origin, schema, run.output);
}

export function cogLogs({ run }: RunRecord): string {
  return run.logs.map((line) => `${line}\n`).join('');
}

function toOpenApi(schema: Schema): Record<string, unknown> {
  const { properties, items, additionalProperties: values, exclusiveMinimum, ...rest } = schema;
  return {
    ...rest,
    ...(exclusiveMinimum !== undefined && { minimum: exclusiveMinimum, exclusiveMinimum: true }),
    ...(isFileField(schema) && { type: 'string', format: 'uri' }),
    ...(schema['x-meaning'] === 'secret' && { format: 'password', writeOnly: true, 'x-cog-secret': true }),
    ...(items && { items: toOpenApi(items) }),
    ...(typeof values === 'object' && { additionalProperties: toOpenApi(values) }),
    ...(properties && {
      properties: Object.fromEntries(
        Object.entries(properties).map(([name, field]) => [name, toOpenApi(field)]),
      ),
    }),
  };
}

function outputComponent({ 'x-stream': stream, ...output }: Schema): object {
  const iterator = { title: 'Output', 'x-cog-array-type': 'iterator' };
  if (stream === 'concatenate')
    return { ...iterator, type: 'array', items: { type: 'string' }, 'x-cog-array-display': 'concatenate' };
  return { ...toOpenApi(output), ...(stream ? iterator : { title: 'Output' }) };
}

const reference = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const json = (name: string): object => ({ 'application/json': { schema: reference(name) } });

/** The OpenAPI 3.0 document that Cog would write for a model. */
export function cogDocument(name: string, { input, output }: PredictorSchema): object {
  const choices: Record<string, object> = {};
  const fields = Object.entries(input.properties ?? {}).map(([key, { enum: values, ...field }], index) => {
    if (values) choices[key] = { title: key, description: 'An enumeration.', type: field.type, enum: values };
    const described = values ? { ...field, type: undefined, allOf: [reference(key)] } : toOpenApi(field);
    return [key, { ...described, 'x-order': field['x-order'] ?? index }] as const;
  });
  const text = { type: 'string' };
  const post = {
    summary: 'Predict',
    ...(output['x-stream'] && { 'x-cog-streaming': true }),
    requestBody: { content: json('PredictionRequest') },
    responses: { 200: { description: 'The finished prediction', content: json('PredictionResponse') } },
  };
  return {
    openapi: '3.0.2',
    info: { title: name, version: '0.1.0' },
    paths: { '/predictions': { post } },
    components: {
      schemas: {
        ...choices,
        Input: {
          title: 'Input',
          type: 'object',
          properties: Object.fromEntries(fields),
          ...(input.required?.length && { required: input.required }),
        },
        Output: outputComponent(output),
        PredictionRequest: {
          type: 'object',
          properties: { id: text, input: reference('Input'), webhook: text },
        },
        PredictionResponse: {
          type: 'object',
          properties: { id: text, status: text, output: reference('Output'), logs: text, error: text },
        },
      },
    },
  };
}
