import { join } from 'node:path';
import type { Tensor } from 'onnxruntime-node';
import { invalidField, messageOf } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type Schema, type TensorSignature } from '../../common/schema.js';
import { loadOnnxRuntime } from '../engines/onnx/runtime.js';
import { OnnxSession } from '../engines/onnx/session.js';
import { isSupportedType, tensorFromJson, tensorToJson } from '../engines/onnx/tensor-json.js';
import { classesOf, withoutZipMaps, zipMapBehind } from '../engines/onnx/zip-map.js';
import { asRecord } from '../inspect/side-files.js';
import { correctedNames, namesField, numberedNames } from './names.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

/** An input or output of the graph, and the columns of the table that it holds. */
type Part = { name: string; dtype: string; columns: string[] };
type Config = { inputs: Part[]; outputs: Part[]; zipMaps: boolean };
type Row = Record<string, unknown>;

/** What scikit-learn's and the boosting libraries' exporters call their outputs, and our columns for them. */
const STEMS = new Map([
  ['output_label', 'label'],
  ['output_probability', 'probability'],
  ['probabilities', 'probability'],
  ['variable', 'prediction'],
]);
const MAX_COLUMNS = 2000;

function widthOf({ shape }: TensorSignature): number | undefined {
  if (shape?.length === 1) return 1;
  return shape?.length === 2 && typeof shape[1] === 'number' ? shape[1] : undefined;
}

function takesRows(input: TensorSignature): boolean {
  const [rows, width] = [input.shape?.[0], widthOf(input) ?? 0];
  return (
    isSupportedType(input.dtype) &&
    (typeof rows === 'string' || rows === 1) &&
    width > 0 &&
    width <= MAX_COLUMNS
  );
}

/** From a JSON list, or from names between commas. */
function featureNames(clues: ModelClues): string[] {
  const listed = asRecord(clues.readJson('config.json')).feature_names;
  if (Array.isArray(listed)) return listed.map(String);
  const names = clues.metadata.feature_names?.replace(/^\s*\[|\]\s*$/g, '').split(',') ?? [];
  return names.map((name) => name.trim().replace(/^(['"])(.*)\1$/, '$2'));
}

function inputColumns(inputs: TensorSignature[], carried: string[]): string[] {
  const own = inputs.flatMap((input) => {
    const width = widthOf(input)!;
    return width === 1 ? [input.name] : numberedNames(inputs.length === 1 ? 'x' : `${input.name}_`, width);
  });
  return inputs.length === 1 && new Set(carried).size === own.length && carried.length === own.length
    ? carried
    : own;
}

function outputColumns(name: string, width: number, classes: string[] = []): string[] {
  const stem = STEMS.get(name) ?? name;
  if (width === 1) return [stem];
  return classes.length === width
    ? classes.map((label) => `${stem}_${label}`)
    : numberedNames(`${stem}_`, width);
}

function outputParts({ facts, nodes = [] }: ModelClues): Part[] {
  const classes = nodes.map(classesOf).findLast(({ length }) => length > 0) ?? [];
  return (facts.outputs ?? []).flatMap((output) => {
    const { name, dtype, shape } = output;
    const zipMap = zipMapBehind(nodes, name);
    const own = zipMap && classesOf(zipMap);
    if (own) return [{ name, dtype: 'float32', columns: outputColumns(name, own.length, own) }];
    if (!isSupportedType(dtype) || shape?.length === 0 || (shape?.length ?? 0) > 2) return [];
    const isScores = dtype.startsWith('float') && classes.length > 0;
    const width = widthOf(output) ?? (isScores ? classes.length : 1);
    return [{ name, dtype, columns: outputColumns(name, width, isScores ? classes : []) }];
  });
}

function tableOf(parts: Part[]): Schema {
  const fields = parts.flatMap(({ dtype, columns }) => {
    const type =
      dtype === 'string'
        ? 'string'
        : dtype === 'bool'
          ? 'boolean'
          : dtype.startsWith('float')
            ? 'number'
            : 'integer';
    return columns.map((column): [string, Schema] => [column, { type }]);
  });
  const items = objectSchema(
    Object.fromEntries(fields),
    fields.map(([column]) => column),
  );
  return { type: 'array', items, 'x-meaning': 'table' };
}

function recognise(clues: ModelClues): Recognition | undefined {
  const { inputs = [], outputs = [] } = clues.facts;
  if (inputs.length === 0 || !inputs.every(takesRows) || inputs.some(({ name }) => name === 'input_ids'))
    return undefined;
  const carried = featureNames(clues);
  const isClassical =
    carried.length > 0 ||
    clues.nodes?.some(({ domain }) => domain === 'ai.onnx.ml') ||
    outputs.some(({ name }) => name === 'variable' || name === 'output_label') ||
    outputs.map(({ name }) => name).join() === 'label,probabilities';
  const results = outputParts(clues);
  if (!(isClassical || clues.chosen) || results.length === 0) return undefined;
  const found = inputColumns(inputs, carried);
  const columns = [...(correctedNames(clues, 'columns', found.length) ?? found)];
  if (new Set(columns).size < columns.length) throw invalidField('columns', 'must all be different');
  const config: Config = {
    inputs: inputs.map((input) => ({
      name: input.name,
      dtype: input.dtype,
      columns: columns.splice(0, widthOf(input)),
    })),
    outputs: results,
    zipMaps: clues.nodes?.some(({ opType }) => opType === 'ZipMap') ?? false,
  };
  const rows = { ...tableOf(config.inputs), title: 'Rows', minItems: 1 };
  return {
    schema: { input: objectSchema({ rows }, ['rows']), output: tableOf(results) },
    config,
    options: objectSchema({ columns: namesField('Columns', found) }),
  };
}

function toRows(count: number, parts: Part[], tensors: Record<string, Tensor>): Row[] {
  const tables = parts.map(({ name, columns }) => {
    const { data } = tensorToJson(tensors[name]!);
    const width = data.length / count;
    if (!Number.isInteger(width)) throw new Error(`"${name}" does not have a value for each row`);
    // Exporters often declare one column for a model with several targets.
    return { data, columns: width === columns.length ? columns : outputColumns(name, width) };
  });
  return Array.from({ length: count }, (_, row) =>
    Object.fromEntries(
      tables.flatMap(({ data, columns }) =>
        columns.map((column, at) => [column, data[row * columns.length + at]]),
      ),
    ),
  );
}

async function setup({ folder, description, settings }: ModelSpec): Promise<Predictor> {
  const { Tensor } = await loadOnnxRuntime();
  const { inputs, outputs, zipMaps } = description.config as Config;
  const signatures = description.facts.inputs ?? [];
  const path = join(folder, description.entry);
  const session = await OnnxSession.open(zipMaps ? await withoutZipMaps(path) : path, {
    device: settings.device,
  });
  const run = async (rows: Row[]): Promise<Row[]> => {
    const feeds = inputs.map(({ name, columns }, index) => {
      const signature = signatures[index]!;
      const data = rows.flatMap((row) => columns.map((column) => row[column]));
      const shape = [rows.length, columns.length].slice(0, signature.shape?.length);
      return [name, tensorFromJson(Tensor, { ...signature, name: 'rows' }, { shape, data })] as const;
    });
    try {
      const names = outputs.map(({ name }) => name);
      return toRows(rows.length, outputs, await session.run(Object.fromEntries(feeds), names));
    } catch (error) {
      throw invalidField('rows', `could not be run by the model: ${messageOf(error)}`);
    }
  };
  const oneAtATime = signatures.some(({ shape }) => shape?.[0] === 1);
  return {
    device: session.device,
    concurrency: 1,
    async predict(input, { signal }) {
      const rows = input.rows as Row[];
      if (!oneAtATime) return run(rows);
      const results: Row[] = [];
      for (const row of rows) {
        signal.throwIfAborted();
        results.push(...(await run([row])));
      }
      return results;
    },
    dispose: () => session.dispose(),
  };
}

export const tabular: Task = { name: 'tabular', recognise, setup };
