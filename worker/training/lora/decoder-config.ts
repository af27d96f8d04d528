import { TuneportError } from '../../../common/errors.js';
import { architectureNumber, metadataString } from '../../formats/gguf.js';
import type { Architecture } from './architectures/architecture.js';
import { ARCHITECTURES, refuseArchitecture } from './architectures/index.js';
import { decoderOf } from './dequantize.js';
import type { Rotation } from './rotation.js';
import type { WeightsFile } from './weights-file.js';

/** What a layer's attention sees. Layers that are alike share one object. */
export interface Span {
  rotation: Rotation;
  /** How many tokens back; all of them when absent. */
  window?: number;
}

export interface DecoderConfig {
  architecture: Architecture;
  width: number;
  feedForwardWidth: number;
  heads: number;
  keyValueHeads: number;
  headSize: number;
  normEpsilon: number;
  embeddingScale: number;
  attentionScale: number;
  layers: Span[];
}

export interface Matrix {
  name: string;
  inputs: number;
  outputs: number;
}

export const EMBEDDING = 'token_embd.weight';
const OUTPUT = 'output.weight';
const COMMON_TENSORS = [
  ...[EMBEDDING, OUTPUT, 'output_norm.weight', 'attn_norm.weight', 'ffn_norm.weight'],
  ...['attn_q.bias', 'attn_k.bias', 'attn_v.bias'],
];

/** The matrix that makes the logits: the embedding itself where the two are tied. */
export function outputMatrixOf(file: WeightsFile): Matrix {
  const { name, shape } = file.tensors.get(OUTPUT) ?? file.tensor(EMBEDDING);
  return { name, inputs: shape[0] ?? 0, outputs: shape[1] ?? 0 };
}

/** The seven matrices of every block. */
export function blockMatrices(config: DecoderConfig): Matrix[] {
  const { width, feedForwardWidth, heads, keyValueHeads, headSize, layers } = config;
  const sizes: Record<string, [inputs: number, outputs: number]> = {
    attn_q: [width, heads * headSize],
    attn_k: [width, keyValueHeads * headSize],
    attn_v: [width, keyValueHeads * headSize],
    attn_output: [heads * headSize, width],
    ffn_gate: [width, feedForwardWidth],
    ffn_up: [width, feedForwardWidth],
    ffn_down: [feedForwardWidth, width],
  };
  return layers.flatMap((_, layer) =>
    Object.entries(sizes).map(([role, [inputs, outputs]]) => ({
      name: `blk.${layer}.${role}.weight`,
      inputs,
      outputs,
    })),
  );
}

function unsupported(feature: string): TuneportError {
  return new TuneportError('unsupported', `LoRA cannot train a model with ${feature}. Choose another base.`);
}

function rotationOf(file: WeightsFile, architecture: string): Rotation {
  const number = (key: string): number | undefined => architectureNumber(file.header, key);
  const scaling = metadataString(file.header, `${architecture}.rope.scaling.type`) ?? 'linear';
  if (!['none', 'linear', 'yarn'].includes(scaling)) throw unsupported(`${scaling} rope scaling`);
  const originalContext = number('rope.scaling.original_context_length') || number('context_length');
  return {
    base: number('rope.freq_base') ?? 10_000,
    stretch: (scaling !== 'none' && (number('rope.scaling.factor') ?? number('rope.scale_linear'))) || 1,
    yarnContext: scaling === 'yarn' ? originalContext : undefined,
    divisors: file.tensors.has('rope_freqs.weight') ? file.whole('rope_freqs.weight') : undefined,
  };
}

/** A tensor that the decoder would ignore means that it would compute another model than llama.cpp does. */
function checkTensors(file: WeightsFile, config: DecoderConfig): void {
  const matrices = new Map(blockMatrices(config).map((matrix) => [matrix.name, matrix]));
  const known = [...COMMON_TENSORS, ...config.architecture.extraTensors];
  for (const tensor of file.tensors.values()) {
    const { name } = tensor;
    if (!matrices.has(name) && !known.includes(name.replace(/^blk\.\d+\./, '')))
      throw unsupported(`the tensor ${name}`);
    decoderOf(tensor);
  }
  for (const { name, inputs, outputs } of matrices.values()) {
    const size = file.tensor(name).shape.join(' by ');
    if (size !== `${inputs} by ${outputs}`)
      throw unsupported(`a ${name} of ${size}, not ${inputs} by ${outputs}`);
  }
}

/** Throws, by name, for whatever the decoder does not implement. */
export function readDecoderConfig(file: WeightsFile): DecoderConfig {
  const name = metadataString(file.header, 'general.architecture') ?? 'unknown';
  const architecture = ARCHITECTURES.get(name);
  if (!architecture) throw new TuneportError('unsupported', refuseArchitecture(name)!);
  const number = (key: string): number | undefined => architectureNumber(file.header, key);
  const required = (key: string): number => {
    const value = number(key);
    if (value) return value;
    throw new TuneportError('invalid_file', `The model's metadata lacks ${name}.${key}. Download it again.`);
  };
  const width = required('embedding_length');
  const heads = required('attention.head_count');
  const headSize = number('attention.key_length') ?? width / heads;
  if (number('expert_count')) throw unsupported('a mixture of experts');
  if (number('final_logit_softcapping')) throw unsupported('soft-capped logits');
  if ((number('rope.dimension_count') ?? headSize) !== headSize) throw unsupported('partly rotated heads');
  const plain: DecoderConfig = {
    ...{ architecture, width, heads, headSize },
    feedForwardWidth: required('feed_forward_length'),
    keyValueHeads: number('attention.head_count_kv') ?? heads,
    normEpsilon: required('attention.layer_norm_rms_epsilon'),
    embeddingScale: 1,
    attentionScale: (number('rope.scaling.attn_factor') ?? 1) ** 2 / Math.sqrt(headSize),
    layers: new Array<Span>(required('block_count')).fill({ rotation: rotationOf(file, name) }),
  };
  const config = { ...plain, ...architecture.adjust?.(plain, number) };
  checkTensors(file, config);
  return config;
}
