// Seeded miniature language models that llama.cpp loads like any other.
import { Random } from '../../common/random.js';
import {
  byteVocabulary,
  CHATML_TEMPLATE,
  END_OF_TEXT,
  END_OF_TURN,
  START_OF_TURN,
  VOCABULARY_SIZE,
} from '../../scripts/starters/byte-vocabulary.js';
import { writeGguf, type GgufValue, type TensorToWrite } from '../../worker/formats/gguf-writer.js';
import { QUANTIZATIONS, randomMatrix, type Quantization } from './random-weights.js';

export { CHATML_TEMPLATE, END_OF_TEXT, END_OF_TURN, START_OF_TURN, VOCABULARY_SIZE };

export interface TinyGgufOptions {
  architecture?: 'llama' | 'qwen2' | 'qwen3' | 'gemma3';
  seed?: number;
  /** ChatML by default; null makes a base model. */
  chatTemplate?: string | null;
  contextLength?: number;
  /** Of the blocks' matrices. */
  quantization?: Quantization;
  /** Writes `name-00001-of-0000n.gguf` and so on instead of `name.gguf`. */
  shards?: number;
  /** What it answers to any prompt that ends in a newline. Its bytes must be distinct, and none a newline. */
  script?: string;
  /** It never emits an end token. A script then repeats. */
  endless?: boolean;
  /** Added to, or replacing, what would be written. */
  metadata?: Record<string, GgufValue>;
  extraTensors?: TensorToWrite[];
}

const HEADS = 4;
const KEY_VALUE_HEADS = 2;

function sizesOf({ architecture, quantization = 'F32', script = '' }: TinyGgufOptions) {
  const needsWide = QUANTIZATIONS[quantization].weights > 64 || Buffer.byteLength(script) >= 64;
  const width = needsWide ? 256 : 64;
  // As in the real ones, the heads of these two are together wider than the model.
  const headSize = (architecture === 'qwen3' || architecture === 'gemma3' ? 2 * width : width) / HEADS;
  // Gemma's sixth layer is its first without a sliding window.
  return { width, headSize, hidden: 2 * width, layers: architecture === 'gemma3' ? 6 : 2 };
}

function metadataOf(options: TinyGgufOptions): Record<string, GgufValue> {
  const { architecture = 'llama', chatTemplate = CHATML_TEMPLATE, quantization = 'F32' } = options;
  const { width, headSize, hidden, layers } = sizesOf(options);
  const own = {
    context_length: { uint32: options.contextLength ?? 1024 },
    embedding_length: { uint32: width },
    feed_forward_length: { uint32: hidden },
    block_count: { uint32: layers },
    'attention.head_count': { uint32: HEADS },
    'attention.head_count_kv': { uint32: KEY_VALUE_HEADS },
    'attention.key_length': { uint32: headSize },
    'attention.value_length': { uint32: headSize },
    'attention.layer_norm_rms_epsilon': { float32: 1e-5 },
    'rope.freq_base': { float32: 1000 },
    ...(architecture === 'gemma3' && { 'attention.sliding_window': { uint32: 16 } }),
  };
  return {
    'general.architecture': architecture,
    'general.name': `Tiny ${architecture}`,
    'general.file_type': { uint32: QUANTIZATIONS[quantization].fileType },
    ...Object.fromEntries(Object.entries(own).map(([key, value]) => [`${architecture}.${key}`, value])),
    ...byteVocabulary(),
    ...(chatTemplate !== null && { 'tokenizer.chat_template': chatTemplate }),
    ...options.metadata,
  };
}

function vector(name: string, length: number, mean: number, random: Random): TensorToWrite {
  return { name, shape: [length], data: Float32Array.from({ length }, () => mean + 0.2 * random.normal()) };
}

function blockTensors(layer: number, options: TinyGgufOptions, random: Random): TensorToWrite[] {
  const { architecture, quantization = 'F32', script } = options;
  const { width, headSize, hidden } = sizesOf(options);
  const [queries, keys] = [HEADS * headSize, KEY_VALUE_HEADS * headSize];
  const matrices = {
    attn_q: [width, queries],
    attn_k: [width, keys],
    attn_v: [width, keys],
    attn_output: [queries, width],
    ffn_gate: [width, hidden],
    ffn_up: [width, hidden],
    ffn_down: [hidden, width],
  };
  const norms = {
    attn_norm: width,
    ffn_norm: width,
    ...((architecture === 'qwen3' || architecture === 'gemma3') && {
      attn_q_norm: headSize,
      attn_k_norm: headSize,
    }),
    ...(architecture === 'gemma3' && { post_attention_norm: width, post_ffw_norm: width }),
  };
  const biases = architecture === 'qwen2' ? { attn_q: queries, attn_k: keys, attn_v: keys } : {};
  return [
    ...Object.entries(matrices).map(([name, shape]) => {
      const matrix = randomMatrix(`blk.${layer}.${name}.weight`, shape, quantization, random);
      // With blocks that add nothing, each token alone decides the next.
      if (script !== undefined) matrix.data.fill(0);
      return matrix;
    }),
    ...Object.entries(norms).map(([name, size]) => vector(`blk.${layer}.${name}.weight`, size, 1, random)),
    ...Object.entries(biases).map(([name, size]) => vector(`blk.${layer}.${name}.bias`, size, 0, random)),
  ];
}

/** A bigram table: each byte of the script has a dimension, and all other tokens share the first. */
function scriptedEnds(script: string, endless: boolean, width: number) {
  const bytes = [...Buffer.from(script)];
  if (new Set([...bytes, 10]).size <= bytes.length) {
    throw new Error('The bytes of a script must be distinct, and none a newline.');
  }
  const embedding = new Float32Array(VOCABULARY_SIZE * width);
  const output = new Float32Array(VOCABULARY_SIZE * width);
  for (let token = 0; token < VOCABULARY_SIZE; token++)
    embedding[token * width + bytes.indexOf(token) + 1] = 1;
  [...bytes, endless ? bytes[0] : END_OF_TURN].forEach((next, state) => (output[next * width + state] = 8));
  return { embedding, output };
}

function randomEnds(endless: boolean, width: number, random: Random) {
  const table = (deviation: number) =>
    Float32Array.from({ length: VOCABULARY_SIZE * width }, () => deviation * random.normal());
  const embedding = table(endless ? 1 : 0.25);
  const output = table(2 / Math.sqrt(width));
  if (endless) {
    // One dimension is always large and positive, and only the control tokens read it.
    for (let token = 0; token < VOCABULARY_SIZE; token++) {
      embedding[token * width] = 8;
      output[token * width] = token >= END_OF_TEXT ? -100 : 0;
    }
  }
  return { embedding, output };
}

function tensorsOf(options: TinyGgufOptions): TensorToWrite[] {
  const { architecture, script, endless = false } = options;
  const { width, layers } = sizesOf(options);
  const random = new Random(options.seed ?? 0);
  const { embedding, output } =
    script === undefined ? randomEnds(endless, width, random) : scriptedEnds(script, endless, width);
  const tied = architecture === 'gemma3' && script === undefined && !endless;
  const shape = [width, VOCABULARY_SIZE];
  return [
    { name: 'token_embd.weight', shape, data: embedding },
    ...Array.from({ length: layers }, (_, layer) => blockTensors(layer, options, random)).flat(),
    { name: 'output_norm.weight', shape: [width], data: new Float32Array(width).fill(1) },
    ...(tied ? [] : [{ name: 'output.weight', shape, data: output }]),
    ...(options.extraTensors ?? []),
  ];
}

/** Returns the paths written: `[path]`, or the shards in order. */
export async function writeTinyGguf(path: string, options: TinyGgufOptions = {}): Promise<string[]> {
  const metadata = metadataOf(options);
  const tensors = tensorsOf(options);
  const { shards } = options;
  if (!shards) {
    await writeGguf(path, metadata, tensors);
    return [path];
  }
  const fiveDigits = (value: number) => String(value).padStart(5, '0');
  const paths: string[] = [];
  for (let shard = 0; shard < shards; shard++) {
    paths.push(`${path.replace(/\.gguf$/, '')}-${fiveDigits(shard + 1)}-of-${fiveDigits(shards)}.gguf`);
    const split = {
      'split.no': { uint16: shard },
      'split.count': { uint16: shards },
      'split.tensors.count': { int32: tensors.length },
    };
    const share = tensors.filter((_, index) => Math.floor((index * shards) / tensors.length) === shard);
    await writeGguf(paths[shard], { ...(shard === 0 && metadata), ...split }, share);
  }
  return paths;
}
