// The Open Inference Protocol, apart from whether it comes over REST or gRPC.
import { coerce } from '../../../common/coerce.js';
import { invalidField } from '../../../common/errors.js';
import { isFileField, type PredictorSchema, type Schema, type TensorValue } from '../../../common/schema.js';
import { sizeOf } from '../../../common/shape.js';
import type { StopSignal } from '../../../common/stop.js';
import type { App } from '../../app.js';
import { toJson } from '../../json.js';
import { VERSION } from '../../package-info.js';
import { predictAll } from '../../runs/predict-all.js';
import { bytesAsInput, withInlineFiles } from '../inline-files.js';
import type { Element, WireTensor } from './datatypes.js';
import { metadataOf, outputFields, signatureOf, takesTensors } from './signature.js';

export const SERVER_METADATA = {
  name: 'tuneport',
  version: VERSION,
  extensions: ['binary_tensor_data', 'model_repository'],
};

const STATES = { 'on-disk': 'READY', loaded: 'READY', loading: 'LOADING', failed: 'UNAVAILABLE' };

export function referenceOf(name: string, version?: string): string {
  return version ? `${name}:${version}` : name;
}

export function modelMetadata({ library }: App, reference: string): object {
  const { name, versions, engine, schema } = library.detail(reference);
  return {
    name,
    versions: versions.map(({ id }) => id),
    platform: engine === 'onnx' ? 'onnxruntime_onnx' : engine,
    ...signatureOf(schema),
  };
}

/** A model on disk is ready, since it loads on demand. */
export function repositoryIndex({ library }: App, onlyReady: boolean): object[] {
  const models = library.list().map(({ name, version, status }) => ({
    name,
    version,
    state: STATES[status.state],
    reason: status.reason ?? '',
  }));
  return models.filter(({ state }) => !onlyReady || state === 'READY');
}

function valueOf(field: Schema | undefined, element: Element | undefined): unknown {
  const isUrl =
    element instanceof Buffer &&
    isFileField(field) &&
    /^(https?:|data:|\/api\/files\/)/.test(element.toString('latin1', 0, 12));
  const value = element instanceof Buffer ? bytesAsInput(isUrl ? undefined : field, element) : element;
  return typeof value === 'string' ? coerce(value, field) : value;
}

function inputsOf(schema: PredictorSchema, tensors: WireTensor[]): Record<string, unknown>[] {
  const fields = schema.input.properties ?? {};
  for (const { name, shape, data } of tensors) {
    const count = sizeOf(shape);
    if (count !== data.length)
      throw invalidField(name, `has ${data.length} values, and shape [${shape.join(', ')}] needs ${count}`);
  }
  if (takesTensors(schema)) {
    const entries = tensors.map(({ name, datatype, shape, data }) => {
      const expected = metadataOf(name, fields[name] ?? {}).datatype;
      if (fields[name] && datatype !== expected)
        throw invalidField(name, `must have the datatype ${expected}`);
      return [name, { shape, data: datatype === 'BYTES' ? data.map(String) : data }] as const;
    });
    return [Object.fromEntries(entries)];
  }
  const rows = Math.max(1, ...tensors.map(({ data }) => data.length));
  const uneven = tensors.find(({ data }) => data.length !== rows && data.length !== 1);
  if (uneven) throw invalidField(uneven.name, `must have one value, or one for each of the ${rows} rows`);
  return Array.from({ length: rows }, (_, row) =>
    Object.fromEntries(tensors.map(({ name, data }) => [name, valueOf(fields[name], data[row] ?? data[0])])),
  );
}

function tensorOf(name: string, field: Schema, values: unknown[], isWhole: boolean): WireTensor {
  const { datatype } = metadataOf(name, field);
  if (field['x-tensor']) {
    const tensors = values as TensorValue[];
    const shape = tensors[0]?.shape ?? [];
    return {
      name,
      datatype,
      shape: isWhole ? shape : [values.length, ...shape],
      data: tensors.flatMap(({ data }) => data),
    };
  }
  if (field['x-meaning'] === 'embedding') {
    const data = values.flatMap((vector) => Array.from(vector as ArrayLike<number>));
    return { name, datatype, shape: [values.length, data.length / values.length], data };
  }
  const data = values.map((value) =>
    datatype === 'BYTES' && typeof value !== 'string' ? toJson(value ?? null) : (value as Element),
  );
  return { name, datatype, shape: [values.length], data };
}

export interface Inference {
  reference: string;
  inputs: WireTensor[];
  /** Empty for all of them. */
  outputs: string[];
  origin: string;
  signal: StopSignal;
}

export async function infer(
  app: App,
  { reference, inputs, outputs, origin, signal }: Inference,
): Promise<{ model_name: string; model_version: string; outputs: WireTensor[] }> {
  const model = app.library.resolve(reference);
  const { schema } = model.version.description;
  const fields = outputFields(schema);
  const names = outputs.length > 0 ? outputs : Object.keys(fields);
  const unknown = names.find((name) => !Object.hasOwn(fields, name));
  if (unknown !== undefined)
    throw invalidField(
      'outputs',
      `${model.name} has no output ${JSON.stringify(unknown)}; it has ${Object.keys(fields).join(', ')}`,
    );
  const limits = { signal, maxQueue: app.config.maxQueue };
  const runs = await predictAll(
    inputsOf(schema, inputs),
    (input, rest) => app.runs.predict(model, input, { signal: rest }),
    limits,
  );
  const results = runs.map(({ output }) => withInlineFiles(app, origin, schema.output, output));
  const valuesOf = (name: string): unknown[] =>
    schema.output.properties ? results.map((result) => (result as Record<string, unknown>)[name]) : results;
  const tensors = names.map((name) =>
    tensorOf(name, fields[name] ?? {}, valuesOf(name), takesTensors(schema)),
  );
  return { model_name: model.name, model_version: model.version.id, outputs: tensors };
}

/** Parameters would be a second way to give inputs, so only the transport's own are taken. */
export function refuseParameters(parameters: object = {}, known: string[] = []): void {
  const name = Object.keys(parameters).find((key) => !known.includes(key));
  if (name !== undefined) throw invalidField(`parameters.${name}`, 'is not supported');
}
