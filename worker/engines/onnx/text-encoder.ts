// What every ONNX model that reads text shares, in serving and in training: tokens in, padded tensors out.
import type { Tensor } from 'onnxruntime-node';
import type { ModelSpec } from '../../../common/models.js';
import type { Schema, TensorSignature } from '../../../common/schema.js';
import { asRecord, readSideJson } from '../../inspect/side-files.js';
import type { ModelClues, PredictContext } from '../../tasks/task.js';
import { contextExceeded, TRUNCATE_INPUT } from '../context-limit.js';
import { createTokenizer, type Tokenizer } from '../tokenizer.js';
import { batcherOn, type BatchOutput, type EncoderSession, openEncoderSession } from './encoder-session.js';
import { loadOnnxRuntime } from './runtime.js';
import type { OnnxSession, Tensors } from './session.js';

const TOKEN_INPUTS = ['input_ids', 'attention_mask', 'token_type_ids'];
const USUAL_MAX_TOKENS = 512;

export const TEXT_INPUTS: Record<string, Schema> = {
  text: { type: 'string', title: 'Text', minLength: 1, 'x-meaning': 'text' },
  truncate: TRUNCATE_INPUT,
};

/** The most tokens that the model reads, or undefined when it is not a model that takes tokenised text. */
export function textEncoderLimit(clues: ModelClues): number | undefined {
  const inputs = clues.facts.inputs ?? [];
  const ids = inputs.find(({ name }) => name === 'input_ids');
  if (!ids || inputs.some(({ name }) => !TOKEN_INPUTS.includes(name))) return undefined;
  if (!asRecord(clues.readJson('tokenizer.json')).model) return undefined;
  const config = asRecord(clues.readJson('config.json'));
  const positions = config.max_position_embeddings;
  // These families spend two positions on padding.
  const reserved = /roberta|mpnet|camembert/.test(String(config.model_type)) ? 2 : 0;
  const limits = [
    ids.shape?.[1],
    asRecord(clues.readJson('sentence_bert_config.json')).max_seq_length,
    asRecord(clues.readJson('tokenizer_config.json')).model_max_length,
    Number(positions) - reserved,
  ]
    .map((limit) => (typeof limit === 'string' ? Number(limit) : limit))
    .filter((limit): limit is number => typeof limit === 'number' && limit > 0 && limit < 1e6);
  return limits.length > 0 ? Math.min(...limits) : USUAL_MAX_TOKENS;
}

/** Without making a BigInt of each. Every supported processor is little-endian. */
function widened(values: Int32Array): BigInt64Array {
  const halves = new Int32Array(2 * values.length);
  for (let at = 0; at < values.length; at++) {
    halves[2 * at] = values[at]!;
    halves[2 * at + 1] = values[at]! >> 31;
  }
  return new BigInt64Array(halves.buffer);
}

export class TextEncoder {
  readonly maxTokens: number;
  private readonly inputs: TensorSignature[];

  private constructor(
    private readonly tokenizer: Tokenizer,
    private readonly padToken: number,
    private readonly runtimeTensor: typeof Tensor,
    private readonly spec: ModelSpec,
  ) {
    const { description } = spec;
    this.maxTokens = description.facts.contextLength ?? USUAL_MAX_TOKENS;
    this.inputs = description.facts.inputs ?? [];
  }

  static async load(spec: ModelSpec): Promise<TextEncoder> {
    const { Tensor } = await loadOnnxRuntime();
    const read = (name: string): Record<string, unknown> => asRecord(readSideJson(spec.folder, name));
    const definition = read('tokenizer.json');
    const padToken = Number(read('config.json').pad_token_id ?? asRecord(definition.padding).pad_id ?? 0);
    return new TextEncoder(
      await createTokenizer(definition, read('tokenizer_config.json')),
      padToken,
      Tensor,
      spec,
    );
  }

  /** Whether rows can be run together: padding needs a mask, and the batch size must be free. */
  get batches(): boolean {
    return (
      this.inputs.some(({ name }) => name === 'attention_mask') &&
      this.inputs.every(({ shape }) => typeof shape?.[0] !== 'number')
    );
  }

  /** For serving: it may compute no output but this one, and nothing useful at padded positions. */
  openSession(output: string): Promise<EncoderSession> {
    const rows = ['a', 'a b c d e f'].map((text) => this.truncate(this.encode(text)));
    const pads = this.batches && typeof this.inputs[0]?.shape?.[1] !== 'number';
    const probes = { alone: this.feeds(rows.slice(0, 1)), padded: pads ? this.feeds(rows) : undefined };
    return openEncoderSession(this.spec, output, probes);
  }

  /** With the model's start and end tokens, and however long the text is. */
  encode(text: string): number[] {
    return this.tokenizer.encode(text).ids;
  }

  /** Cuts to `limit`, keeping the end token. */
  truncate(tokens: number[], limit = this.maxTokens): number[] {
    return tokens.length <= limit ? tokens : tokens.toSpliced(limit - 1, tokens.length - limit);
  }

  /** The model's inputs for these rows, padded on the right. */
  feeds(rows: number[][]): Tensors {
    const fixed = this.inputs[0]?.shape?.[1];
    const width = typeof fixed === 'number' ? fixed : Math.max(...rows.map((row) => row.length));
    const feeds: Tensors = {};
    for (const { name, dtype } of this.inputs) {
      const values = new Int32Array(rows.length * width).fill(name === 'input_ids' ? this.padToken : 0);
      rows.forEach((row, index) => {
        if (name === 'input_ids') values.set(row, index * width);
        else if (name === 'attention_mask') values.fill(1, index * width, index * width + row.length);
      });
      const data = dtype === 'int32' ? values : widened(values);
      feeds[name] = new this.runtimeTensor(data, [rows.length, width]);
    }
    return feeds;
  }
}

export interface ServedEncoder {
  session: OnnxSession;
  concurrency: number;
  /** The model's output for the validated `TEXT_INPUTS`, batched with other calls. */
  run(input: Record<string, unknown>, context: PredictContext): Promise<Float32Array>;
}

/** Loads a text model for serving. `rowOf` takes one row's result from the batch's `output`. */
export async function serveTextEncoder(
  spec: ModelSpec,
  output: string,
  rowOf: (batch: BatchOutput, row: number, tokenCount: number) => Float32Array,
): Promise<ServedEncoder> {
  const encoder = await TextEncoder.load(spec);
  const opened = await encoder.openSession(output);
  const batcher = batcherOn(opened, output, async (rows: number[][], run) => {
    const batch = await run(encoder.feeds(rows));
    return rows.map((row, index) => ({ vector: rowOf(batch, index, row.length), batchSize: rows.length }));
  });
  return {
    session: opened.session,
    concurrency: encoder.batches ? 64 : 1,
    async run(input, context) {
      const whole = encoder.encode(input.text as string);
      const tokens = encoder.truncate(whole);
      const cut = whole.length - tokens.length;
      if (cut > 0 && !input.truncate) throw contextExceeded('text', whole.length, encoder.maxTokens);
      const { vector, batchSize } = await batcher.add(tokens, tokens.length, context.signal);
      const truncated = cut > 0 && { truncated_tokens: cut };
      context.emit({
        type: 'metric',
        values: { input_tokens: tokens.length, batch_size: batchSize, ...truncated },
      });
      return vector;
    },
  };
}
