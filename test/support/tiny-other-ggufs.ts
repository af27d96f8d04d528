// Seeded miniatures of the architectures that are not decoders with attention.
import { join } from 'node:path';
import { Random } from '../../common/random.js';
import { byteVocabulary, VOCABULARY_SIZE } from '../../scripts/starters/byte-vocabulary.js';
import { type GgufValue, writeGguf } from '../../worker/formats/gguf-writer.js';
import { temporaryFolder } from './server.js';

const WIDTH = 64;

/** Each tensor is its shape, and the mean of its values. */
async function write(
  architecture: string,
  own: Record<string, GgufValue>,
  tensors: Record<string, [shape: number[], mean?: number]>,
  vocabulary: Record<string, GgufValue> = byteVocabulary(),
): Promise<string> {
  const path = join(temporaryFolder(), `${architecture}.gguf`);
  const random = new Random(0);
  const keys = { embedding_length: { uint32: WIDTH }, block_count: { uint32: 1 }, ...own };
  await writeGguf(
    path,
    {
      'general.architecture': architecture,
      ...Object.fromEntries(Object.entries(keys).map(([key, value]) => [`${architecture}.${key}`, value])),
      ...vocabulary,
    },
    Object.entries(tensors).map(([name, [shape, mean = 0]]) => {
      const length = shape.reduce((a, b) => a * b);
      return { name, shape, data: Float32Array.from({ length }, () => mean + 0.2 * random.normal()) };
    }),
  );
  return path;
}

/** A recurrent language model, whose state cannot be rewound. */
export function tinyMamba(): Promise<string> {
  const [inner, state, kernel, rank] = [2 * WIDTH, 16, 4, 4];
  return write(
    'mamba',
    {
      context_length: { uint32: 1024 },
      feed_forward_length: { uint32: 0 },
      'attention.head_count': { uint32: 0 },
      'attention.layer_norm_rms_epsilon': { float32: 1e-5 },
      'ssm.conv_kernel': { uint32: kernel },
      'ssm.inner_size': { uint32: inner },
      'ssm.state_size': { uint32: state },
      'ssm.time_step_rank': { uint32: rank },
    },
    {
      'token_embd.weight': [[WIDTH, VOCABULARY_SIZE]],
      'output_norm.weight': [[WIDTH], 1],
      'blk.0.attn_norm.weight': [[WIDTH], 1],
      'blk.0.ssm_in.weight': [[WIDTH, 2 * inner]],
      'blk.0.ssm_conv1d.weight': [[kernel, inner]],
      'blk.0.ssm_conv1d.bias': [[inner]],
      'blk.0.ssm_x.weight': [[inner, rank + 2 * state]],
      'blk.0.ssm_dt.weight': [[rank, inner]],
      'blk.0.ssm_dt.bias': [[inner], -2],
      'blk.0.ssm_a': [[state, inner], -1],
      'blk.0.ssm_d': [[inner], 1],
      'blk.0.ssm_out.weight': [[inner, WIDTH]],
    },
  );
}

/** A BERT encoder of 40 positions, whose words are single letters. `pooling` is llama.cpp's number for it. */
export function tinyBert(pooling: number): Promise<string> {
  const controls = ['[PAD]', '[UNK]', '[CLS]', '[SEP]'];
  const tokens = [...controls, ...[...'abcdefghijklmnopqrstuvwxyz'].map((letter) => `▁${letter}`)];
  const norm = (name: string) => ({ [`${name}.weight`]: [[WIDTH], 1], [`${name}.bias`]: [[WIDTH]] });
  const matrices = ['attn_q', 'attn_k', 'attn_v', 'attn_output', 'ffn_up', 'ffn_down'];
  return write(
    'bert',
    {
      context_length: { uint32: 40 },
      feed_forward_length: { uint32: WIDTH },
      pooling_type: { uint32: pooling },
      'attention.head_count': { uint32: 2 },
      'attention.causal': false,
      'attention.layer_norm_epsilon': { float32: 1e-12 },
    },
    {
      'token_embd.weight': [[WIDTH, tokens.length]],
      'token_types.weight': [[WIDTH, 2]],
      'position_embd.weight': [[WIDTH, 40]],
      ...Object.fromEntries(matrices.map((name) => [`blk.0.${name}.weight`, [[WIDTH, WIDTH]]])),
      ...norm('token_embd_norm'),
      ...norm('blk.0.attn_output_norm'),
      ...norm('blk.0.layer_output_norm'),
    },
    {
      'tokenizer.ggml.model': 'bert',
      'tokenizer.ggml.tokens': tokens,
      'tokenizer.ggml.token_type': { int32: tokens.map((token) => (controls.includes(token) ? 3 : 1)) },
      'tokenizer.ggml.token_type_count': { uint32: 2 },
      'tokenizer.ggml.padding_token_id': { uint32: 0 },
      'tokenizer.ggml.unknown_token_id': { uint32: 1 },
      'tokenizer.ggml.bos_token_id': { uint32: 2 },
      'tokenizer.ggml.seperator_token_id': { uint32: 3 },
      'tokenizer.ggml.mask_token_id': { uint32: 0 },
    },
  );
}
