// A seeded BERT-like sentence encoder, small enough to train in a test.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Random } from '../../common/random.js';
import { Graph, type Value } from '../../worker/training/graph/graph.js';
import { floats, randomNormal } from '../../worker/training/graph/tensor.js';
import { writeGraph } from '../../worker/training/graph/write.js';

export const TINY_ENCODER = { width: 32, heads: 4, layers: 2, maxTokens: 128 };

export interface TinyEncoderOptions {
  seed?: number;
  pooling?: 'mean' | 'cls';
  externalData?: boolean;
  /** Spells layer normalisation and GELU out, as exporters did before those operators existed. */
  decomposed?: boolean;
}

const { width, heads, layers, maxTokens } = TINY_ENCODER;
const SPECIAL_TOKENS = ['[PAD]', '[UNK]', '[CLS]', '[SEP]', '[MASK]'];
const CHARACTERS = Array.from({ length: 94 }, (_, index) => String.fromCharCode(33 + index)).filter(
  (character) => character === character.toLowerCase(),
);
/** One token for each character, so a text of n letters has n + 2 tokens. */
const VOCABULARY = [...SPECIAL_TOKENS, ...CHARACTERS, ...CHARACTERS.map((character) => `##${character}`)];

class EncoderBuilder {
  readonly graph = new Graph();

  constructor(
    private readonly random: Random,
    private readonly decomposed: boolean,
  ) {}

  build(): Graph {
    const { graph } = this;
    const [ids, mask, types] = ['input_ids', 'attention_mask', 'token_type_ids'].map((name) =>
      graph.input(name, 'int64', ['batch', 'sequence']),
    ) as [Value, Value, Value];
    const length = graph.op('Gather', [graph.op('Shape', [ids]), graph.ints(1)]);
    const positions = graph.op('Range', [graph.ints(0), length, graph.ints(1)]);
    const words = graph.op('Gather', [this.weight([VOCABULARY.length, width], 1), ids]);
    const typed = graph.op('Add', [words, graph.op('Gather', [this.weight([2, width], 0.1), types])]);
    let hidden = this.addAndNormalise(
      typed,
      graph.op('Gather', [this.weight([maxTokens, width], 0.3), positions]),
    );
    const visible = graph.op('Unsqueeze', [graph.cast(mask, 'float32'), graph.ints([1, 2])]);
    const penalty = graph.op('Mul', [graph.op('Sub', [1, visible]), -1e9]);
    for (let layer = 0; layer < layers; layer++) {
      hidden = this.addAndNormalise(this.attend(hidden, penalty), hidden);
      const inner = this.gelu(this.linear(hidden, width, 2 * width));
      hidden = this.addAndNormalise(this.linear(inner, 2 * width, width), hidden);
    }
    graph.output(hidden, 'last_hidden_state', { dtype: 'float32', shape: ['batch', 'sequence', width] });
    return graph;
  }

  private weight(shape: number[], deviation: number): Value {
    return this.graph.constant(randomNormal(shape, deviation, this.random));
  }

  private linear(x: Value, inputs = width, outputs = width): Value {
    const product = this.graph.op('MatMul', [x, this.weight([inputs, outputs], 0.7 / Math.sqrt(inputs))]);
    return this.graph.op('Add', [product, this.weight([outputs], 0.02)]);
  }

  private attend(x: Value, penalty: Value): Value {
    const { graph } = this;
    const project = (perm: number[]): Value =>
      graph.op('Transpose', [graph.op('Reshape', [this.linear(x), graph.ints([0, 0, heads, -1])])], { perm });
    const products = graph.op('MatMul', [project([0, 2, 1, 3]), project([0, 2, 3, 1])]);
    const scores = graph.op('Add', [graph.op('Div', [products, Math.sqrt(width / heads)]), penalty]);
    const mixed = graph.op('MatMul', [graph.op('Softmax', [scores], { axis: -1 }), project([0, 2, 1, 3])]);
    const joined = graph.op('Transpose', [mixed], { perm: [0, 2, 1, 3] });
    return this.linear(graph.op('Reshape', [joined, graph.ints([0, 0, width])]));
  }

  private gelu(x: Value): Value {
    const { graph } = this;
    if (!this.decomposed) return graph.op('Gelu', [x]);
    const erf = graph.op('Erf', [graph.op('Div', [x, Math.SQRT2])]);
    return graph.op('Mul', [graph.op('Mul', [x, graph.op('Add', [erf, 1])]), 0.5]);
  }

  private addAndNormalise(branch: Value, residual: Value): Value {
    const { graph } = this;
    const x = graph.op('Add', [branch, residual]);
    const scale = graph.constant(floats(new Float32Array(width).map(() => 1 + 0.05 * this.random.normal())));
    const bias = this.weight([width], 0.02);
    if (!this.decomposed) return graph.op('LayerNormalization', [x, scale, bias], { epsilon: 1e-12 });
    const mean = (value: Value): Value => graph.op('ReduceMean', [value, graph.ints([-1])]);
    const centred = graph.op('Sub', [x, mean(x)]);
    const deviation = graph.op('Sqrt', [graph.op('Add', [mean(graph.op('Pow', [centred, 2])), 1e-12])]);
    return graph.op('Add', [graph.op('Mul', [graph.op('Div', [centred, deviation]), scale]), bias]);
  }
}

function tokenizer(): object {
  const special = (id: string): object => ({ SpecialToken: { id, type_id: 0 } });
  const sequence = (id: string): object => ({ Sequence: { id, type_id: 0 } });
  const single = [special('[CLS]'), sequence('A'), special('[SEP]')];
  const flags = { single_word: false, lstrip: false, rstrip: false, normalized: false, special: true };
  return {
    version: '1.0',
    truncation: null,
    padding: null,
    added_tokens: SPECIAL_TOKENS.map((content, id) => ({ id, content, ...flags })),
    normalizer: {
      type: 'BertNormalizer',
      clean_text: true,
      handle_chinese_chars: true,
      strip_accents: null,
      lowercase: true,
    },
    pre_tokenizer: { type: 'BertPreTokenizer' },
    post_processor: {
      type: 'TemplateProcessing',
      single,
      pair: [...single, sequence('B'), special('[SEP]')],
      special_tokens: Object.fromEntries(
        ['[CLS]', '[SEP]'].map((id) => [id, { id, ids: [VOCABULARY.indexOf(id)], tokens: [id] }]),
      ),
    },
    decoder: { type: 'WordPiece', prefix: '##', cleanup: true },
    model: {
      type: 'WordPiece',
      unk_token: '[UNK]',
      continuing_subword_prefix: '##',
      max_input_chars_per_word: 100,
      vocab: Object.fromEntries(VOCABULARY.map((token, id) => [token, id])),
    },
  };
}

/** Writes a Hugging Face style folder, and returns its path. */
export async function writeTinyEncoder(
  folder: string,
  { seed = 0, pooling = 'mean', externalData = false, decomposed = false }: TinyEncoderOptions = {},
): Promise<string> {
  const files = {
    'tokenizer.json': tokenizer(),
    'config.json': {
      architectures: ['BertModel'],
      model_type: 'bert',
      hidden_size: width,
      num_attention_heads: heads,
      num_hidden_layers: layers,
      max_position_embeddings: maxTokens,
      pad_token_id: 0,
      vocab_size: VOCABULARY.length,
    },
    '1_Pooling/config.json': {
      word_embedding_dimension: width,
      pooling_mode_cls_token: pooling === 'cls',
      pooling_mode_mean_tokens: pooling === 'mean',
    },
  };
  for (const [path, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), JSON.stringify(content));
  }
  await mkdir(join(folder, 'onnx'), { recursive: true });
  const graph = new EncoderBuilder(new Random(seed), decomposed).build();
  await writeGraph(graph, join(folder, 'onnx', 'model.onnx'), { externalData });
  return folder;
}
