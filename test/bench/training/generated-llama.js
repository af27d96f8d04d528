// A llama GGUF of any size with random Q4_0 weights. It costs what a real one costs, and knows nothing.
import { Random } from '../../../dist/common/random.js';
import { writeGguf } from '../../../dist/worker/formats/gguf-writer.js';
import { blockMatrices, EMBEDDING } from '../../../dist/worker/training/lora/decoder-config.js';
import { byteVocabulary, VOCABULARY_SIZE } from '../../../scripts/starters/byte-vocabulary.js';

const Q4_0 = { type: 2, fileType: 2, weights: 32, bytes: 18 };
/** 2⁻⁸ as float16, which gives the weights a deviation of 0.017. */
const BLOCK_SCALE = 0x1c00;
/** A prime, so that rows differ although the blocks repeat. */
const DISTINCT_BLOCKS = 100_003;
const NORMAL_TOKEN = 1;

function randomBlocks(count) {
  const random = new Random(0);
  const level = () => 1 + random.below(15);
  const distinct = Buffer.alloc(DISTINCT_BLOCKS * Q4_0.bytes).map(() => level() | (level() << 4));
  for (let at = 0; at < distinct.length; at += Q4_0.bytes) distinct.writeUInt16LE(BLOCK_SCALE, at);
  return Buffer.alloc(count * Q4_0.bytes, distinct);
}

/** Text is still read a byte to a token; the rest only fills the output layer. */
function vocabularyOf(size) {
  const bytes = byteVocabulary();
  const fillers = Array.from({ length: size - VOCABULARY_SIZE }, (_, index) => `word${index}`);
  const types = [...bytes['tokenizer.ggml.token_type'].int32, ...fillers.map(() => NORMAL_TOKEN)];
  return {
    ...bytes,
    'tokenizer.ggml.tokens': [...bytes['tokenizer.ggml.tokens'], ...fillers],
    'tokenizer.ggml.token_type': { int32: types },
  };
}

/** Returns its number of parameters. The embedding is also its output layer. */
export async function writeLlama(path, { depth, vocabulary, ...sizes }) {
  const { width, feedForwardWidth, heads, keyValueHeads } = sizes;
  const layers = [...Array(depth).keys()];
  const matrices = [
    { name: EMBEDDING, inputs: width, outputs: vocabulary },
    ...blockMatrices({ ...sizes, layers, headSize: width / heads }),
  ];
  const counts = matrices.map(({ inputs, outputs }) => inputs * outputs);
  const blocks = randomBlocks(Math.max(...counts) / Q4_0.weights + matrices.length);
  const weights = matrices.map(({ name, inputs, outputs }, index) => {
    const data = blocks.subarray(index * Q4_0.bytes, (index + counts[index] / Q4_0.weights) * Q4_0.bytes);
    return { name, shape: [inputs, outputs], type: Q4_0.type, data };
  });
  const norms = [
    'output_norm',
    ...layers.flatMap((layer) => [`blk.${layer}.attn_norm`, `blk.${layer}.ffn_norm`]),
  ];
  const ones = new Float32Array(width).fill(1);
  const metadata = {
    'general.architecture': 'llama',
    'general.file_type': { uint32: Q4_0.fileType },
    'llama.context_length': { uint32: 131_072 },
    'llama.embedding_length': { uint32: width },
    'llama.feed_forward_length': { uint32: feedForwardWidth },
    'llama.block_count': { uint32: depth },
    'llama.attention.head_count': { uint32: heads },
    'llama.attention.head_count_kv': { uint32: keyValueHeads },
    'llama.attention.layer_norm_rms_epsilon': { float32: 1e-5 },
    'llama.rope.freq_base': { float32: 500_000 },
    ...vocabularyOf(vocabulary),
  };
  const vectors = norms.map((name) => ({ name: `${name}.weight`, shape: [width], data: ones }));
  await writeGguf(path, metadata, [...weights, ...vectors]);
  return counts.reduce((sum, count) => sum + count);
}
