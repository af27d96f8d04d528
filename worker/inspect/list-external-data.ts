import type { GraphProto } from 'onnx-buf';
import type { Jobs } from '../../common/jobs.js';
import { readOnnxOutline } from '../formats/onnx-outline.js';
import { tensorsOf } from './onnx-summary.js';
import { isOrtFile, sniffEngine } from './sniff.js';

function locationsIn(path: string): string[] {
  if (isOrtFile(path) || sniffEngine(path) !== 'onnx') return [];
  const entries = tensorsOf(readOnnxOutline(path).graph as GraphProto).flatMap(
    ({ externalData }) => externalData,
  );
  return [
    ...new Set(entries.filter(({ key, value }) => key === 'location' && value).map(({ value }) => value)),
  ];
}

export function listExternalData({ paths }: Jobs['list-external-data']['args']): Promise<string[][]> {
  return Promise.resolve(paths.map(locationsIn));
}
