import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { invalidField, TuneportError } from '../../../common/errors.js';
import {
  isFileField,
  isRecord,
  mainInputOf,
  type PredictorSchema,
  type Schema,
  type TensorValue,
} from '../../../common/schema.js';
import type { App } from '../../app.js';
import { predictAll } from '../../runs/predict-all.js';
import { parseBody } from '../body.js';
import { bytesAsInput, withInlineFiles } from '../inline-files.js';
import { originOf } from '../origin.js';
import { clientGone } from '../streams.js';
import { takesTensors } from './signature.js';

export const predictRequest = z.strictObject({
  instances: z.array(z.unknown()).min(1).optional(),
  inputs: z.array(z.unknown()).min(1).optional(),
});

const isBytes = (value: unknown): value is { b64: string } =>
  isRecord(value) && typeof value.b64 === 'string';

/** An instance is all of a prediction's inputs by name, or else its main one. */
function inputOf(schema: Schema, instance: unknown): Record<string, unknown> {
  const main = mainInputOf(schema, { prefersFile: isBytes(instance) }) ?? 'instances';
  const isNamed = isRecord(instance) && !isBytes(instance);
  const valueOf = (field: Schema | undefined, value: unknown): unknown =>
    isBytes(value) && (isFileField(field) || field?.type === 'string')
      ? bytesAsInput(field, Buffer.from(value.b64, 'base64'))
      : value;
  return Object.fromEntries(
    Object.entries(isNamed ? instance : { [main]: instance }).map(([name, value]) => [
      name,
      valueOf(schema.properties?.[name], value),
    ]),
  );
}

function nest(data: unknown[], [rows = 0, ...rest]: number[]): unknown[] {
  const width = data.length / rows;
  return rest.length === 0
    ? data
    : Array.from({ length: rows }, (_, row) => nest(data.slice(row * width, (row + 1) * width), rest));
}

/** For a graph, the instances are the rows of one batch. */
function asBatch(inputs: Record<string, unknown>[]): Record<string, unknown> {
  return Object.fromEntries(
    Object.keys(inputs[0] ?? {}).map((name) => [name, inputs.map((input) => input[name])]),
  );
}

function rowsOf(output: Record<string, TensorValue>, count: number): unknown[] {
  const columns = Object.entries(output).map(([name, { data, shape }]) => [name, nest(data, shape)] as const);
  if (columns.length === 1) return columns[0]?.[1] ?? [];
  return Array.from({ length: count }, (_, row) =>
    Object.fromEntries(columns.map(([name, rows]) => [name, rows[row]])),
  );
}

function isGraph(schema: PredictorSchema): boolean {
  return (
    takesTensors(schema) &&
    takesTensors({ input: schema.output, output: {} }) &&
    schema.output.properties !== undefined
  );
}

export function v1Routes(v1: FastifyInstance, app: App): void {
  v1.post<{ Params: { name: string } }>('/models/:name', async (request, reply) => {
    const [, name = '', verb] = /^(.+):(predict|explain)$/.exec(request.params.name) ?? [];
    if (!verb) throw new TuneportError('not_found', 'Post to /v1/models/NAME:predict or :explain.');
    const model = app.library.resolve(name);
    const { schema } = model.version.description;
    const explain = verb === 'explain';
    if (explain && !schema.explains)
      throw new TuneportError('unsupported', `${model.name} does not define explain.`);
    const body = parseBody(predictRequest, request.body);
    const inputs = (body.instances ?? body.inputs)?.map((instance) => inputOf(schema.input, instance));
    if (!inputs) throw invalidField('instances', 'is required');

    const limits = { signal: clientGone(reply), maxQueue: app.config.maxQueue };
    const runs = await predictAll(
      isGraph(schema) ? [asBatch(inputs)] : inputs,
      (input, signal) => app.runs.predict(model, input, { signal, explain }),
      limits,
    );
    if (explain) return { explanations: runs.map(({ output }) => output) };
    if (isGraph(schema))
      return { predictions: rowsOf(runs[0]?.output as Record<string, TensorValue>, inputs.length) };
    return {
      predictions: runs.map(({ output }) => withInlineFiles(app, originOf(request), schema.output, output)),
    };
  });
}
