import { statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import {
  type GraphProto,
  type TensorProto,
  TensorProto_DataType as DataType,
  type ValueInfoProto,
} from 'onnx-buf';
import { TuneportError } from '../../common/errors.js';
import type { ModelFacts } from '../../common/models.js';
import { QUANTIZED_FROM } from '../../common/quantize.js';
import type { TensorSignature } from '../../common/schema.js';
import { sizeOf } from '../../common/shape.js';
import { readOnnxOutline } from '../formats/onnx-outline.js';
import { readOrtOutline } from '../formats/ort-outline.js';
import { isBesideGraph, isCachedBlob } from './external-data.js';
import { isOrtFile } from './sniff.js';
import { dominant, type WeightsSummary } from './weights.js';

const RUNTIME_NAMES: Record<string, string> = { float: 'float32', double: 'float64' };
const FLOAT32_BYTES = 4;

function dtypeName(type: number): string {
  const name = DataType[type]?.toLowerCase() ?? 'unknown';
  return RUNTIME_NAMES[name] ?? name;
}

function signatureOf({ name, type }: ValueInfoProto): TensorSignature {
  if (type?.value.case !== 'tensorType')
    return { name, dtype: type?.value.case?.replace(/Type$/, '') ?? 'unknown' };
  const { elemType, shape } = type.value.value;
  const dimensions = shape?.dim.map(({ value }) => {
    if (value.case === 'dimValue' && value.value >= 0n) return Number(value.value);
    return (value.case === 'dimParam' && value.value) || '?';
  });
  return { name, dtype: dtypeName(elemType), ...(dimensions && { shape: dimensions }) };
}

export function tensorsOf(graph: GraphProto): TensorProto[] {
  const attributes = graph.node.flatMap((node) => node.attribute);
  return [
    ...graph.initializer,
    ...attributes.flatMap(({ t, tensors }) => (t ? [t] : tensors)),
    ...attributes.flatMap(({ g, graphs }) => (g ? [g] : graphs)).flatMap(tensorsOf),
  ];
}

function externalFiles(path: string, tensors: TensorProto[]): string[] {
  const needed = new Map<string, number>();
  for (const { externalData } of tensors) {
    const { location, offset, length } = Object.fromEntries(
      externalData.map(({ key, value }) => [key, value]),
    );
    if (location)
      needed.set(location, Math.max(needed.get(location) ?? 0, Number(offset ?? 0) + Number(length ?? 0)));
  }
  return [...needed].map(([location, bytes]) => {
    const refuse = (problem: string): TuneportError =>
      new TuneportError(
        'invalid_file',
        `${basename(path)} keeps its weights in ${location}, which ${problem}`,
      );
    if (isAbsolute(location) || /^[a-z]:|\0/i.test(location) || location.split(/[\\/]/).includes('..')) {
      throw refuse("is outside the model's folder.");
    }
    const file = join(dirname(path), location);
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) throw refuse('is missing. Put that file beside the model.');
    if (!isBesideGraph(path, file) && !isCachedBlob(path, file))
      throw refuse("is a link to a file outside the model's folder. Put the file itself there.");
    if (stats.size < bytes) throw refuse(`is truncated: it has ${stats.size} bytes, and needs ${bytes}.`);
    return file;
  });
}

function originalOf(metadata: Record<string, string>): ModelFacts['quantizedFrom'] {
  const [, name, version] = /^([\w./-]{1,200}):([0-9a-f]{64})$/.exec(metadata[QUANTIZED_FROM] ?? '') ?? [];
  return name && version ? { name, version } : undefined;
}

export function summariseOnnx(path: string): WeightsSummary {
  const model = isOrtFile(path) ? readOrtOutline(path) : readOnnxOutline(path);
  const graph = model.graph as GraphProto;
  const tensors = tensorsOf(graph);
  const files: WeightsSummary['files'] = [path, ...externalFiles(path, tensors)];
  const counts = tensors.map((tensor): [string, number] => [
    dtypeName(tensor.dataType),
    sizeOf(tensor.dims.map(Number)),
  ]);
  if (!counts.every(([, count]) => Number.isSafeInteger(count) && count >= 0)) {
    const message = `${basename(path)} is damaged: a tensor has an impossible shape. Download or export it again.`;
    throw new TuneportError('invalid_file', message);
  }
  const parameters = counts.reduce((total, [, count]) => total + count, 0);
  const initialized = new Set(graph.initializer.map(({ name }) => name));
  const metadata = Object.fromEntries(model.metadataProps.map(({ key, value }) => [key, value]));
  const fileBytes = files.reduce((total, file) => total + statSync(file).size, 0);
  return {
    files,
    cached: files.slice(1).some((file) => !isBesideGraph(path, file)),
    metadata,
    nodes: graph.node,
    facts: {
      quantization: dominant(counts),
      quantizedFrom: originalOf(metadata),
      parameters,
      license: metadata.license,
      inputs: graph.input.filter(({ name }) => !initialized.has(name)).map(signatureOf),
      outputs: graph.output.map(signatureOf),
    },
    // Weights stored narrow are often widened to float32 when the graph is optimised.
    memory: { weightBytes: Math.max(fileBytes, parameters * FLOAT32_BYTES), cacheBytesPerToken: 0 },
  };
}
