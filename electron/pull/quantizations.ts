// What a file's name says about its quantisation, and which one to take.
import { posix } from 'node:path';
import { stemOf } from '../../common/model-files.js';
import type { ModelFormat, PullChoice } from '../../common/pulls.js';

const LABELS: Record<ModelFormat, RegExp> = {
  gguf: /(?:^|[._-])((?:UD-)?(?:[IT]?Q\d(?:_(?:K|[0-8]|X{0,2}[SML]|NL)){0,3}|BF16|FP?16|FP?32|MXFP4(?:_MOE)?))(?=$|[._-])/gi,
  onnx: /[._-](quantized|fp16|fp32|q?u?int[48](?:_\w+)?|q[48](?:f16)?|bnb4|O[1-4])$/gi,
};

/** The usual balance of size and quality first. An ONNX file without a label is the original. */
const PREFERRED = ['Q4_K_M', 'Q4_K_S', 'Q4_0', 'IQ4_XS', 'Q4_1', 'Q5_K_M', 'Q6_K', 'Q8_0'];
const PREFERRED_ONNX = [undefined, 'fp32', 'quantized', 'int8', 'uint8'];

/** Files of one `family` are the same model at different quantisations. */
export function readLabel(path: string, format: ModelFormat): { quantization?: string; family: string } {
  const lastIn = (name: string): RegExpExecArray | undefined => [...name.matchAll(LABELS[format])].at(-1);
  const stem = stemOf(posix.basename(path));
  const found = lastIn(stem);
  const rest = found ? stem.slice(0, found.index) + stem.slice(found.index + found[0].length) : stem;
  if (format === 'onnx') return { quantization: found?.[1], family: posix.join(posix.dirname(path), rest) };
  // Large GGUF sets lie in a folder for each quantisation.
  const label = (found ?? lastIn(posix.basename(posix.dirname(path))))?.[1];
  return { quantization: label?.toUpperCase(), family: rest.toLowerCase() };
}

/** Of one model's quantisations, smallest first: a usual one that fits, else the largest that does, else the smallest. */
export function bestOf<Choice extends Pick<PullChoice, 'format' | 'quantization' | 'fit'>>(
  choices: Choice[],
): Choice | undefined {
  const fitting = choices.filter(({ fit = 'fits' }) => fit === 'fits');
  const labels = choices[0]?.format === 'onnx' ? PREFERRED_ONNX : PREFERRED;
  const [usual] = labels.flatMap((label) => fitting.filter(({ quantization }) => quantization === label));
  return usual ?? fitting.at(-1) ?? choices[0];
}
