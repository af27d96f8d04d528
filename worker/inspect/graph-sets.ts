// Speech models come as an encoder and one or two decoders, named as Hugging Face's exporter names them.
import { join } from 'node:path';
import { graphSetOf } from '../../common/model-files.js';
import { summariseOnnx } from './onnx-summary.js';
import { existingFiles } from './side-files.js';
import type { GraphOutline, WeightsSummary } from './weights.js';

const SOUND_INPUTS = ['input_features', 'input_values'];

function setOf(folder: string, file: string): ReturnType<typeof graphSetOf> {
  return graphSetOf(file, (each) => existingFiles(folder, [each]).length > 0);
}

function hearsSound({ facts }: WeightsSummary): boolean {
  return facts.inputs?.some(({ name }) => SOUND_INPUTS.includes(name)) ?? false;
}

/** The encoder of the speech model that `file` is a graph of. */
export function encoderOf(folder: string, file: string): string | undefined {
  const encoder = setOf(folder, file)?.encoder;
  return encoder && hearsSound(summariseOnnx(join(folder, encoder))) ? encoder : undefined;
}

/** Summarises `entry`, together with its decoders if it is a speech model's encoder. */
export function summariseGraphs(folder: string, entry: string): WeightsSummary {
  const summary = summariseOnnx(join(folder, entry));
  const set = setOf(folder, entry);
  if (set?.encoder !== entry || !hearsSound(summary)) return summary;
  const [first, later] = set.decoders.map((file, index): GraphOutline => {
    const { files, memory, facts, cached } = summariseOnnx(join(folder, file));
    summary.files.push(...files);
    summary.cached ||= cached;
    summary.memory.weightBytes += memory.weightBytes;
    // A second decoder repeats the weights of the first.
    if (index === 0) summary.facts.parameters = (summary.facts.parameters ?? 0) + (facts.parameters ?? 0);
    return { file, inputs: facts.inputs ?? [], outputs: facts.outputs ?? [] };
  });
  return { ...summary, decoders: { first: first!, later } };
}
