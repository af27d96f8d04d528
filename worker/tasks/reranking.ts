import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type PredictorSchema, type RankedDocument } from '../../common/schema.js';
import { contextExceeded, TRUNCATE_INPUT } from '../engines/context-limit.js';
import { batcherOn } from '../engines/onnx/encoder-session.js';
import type { Tensors } from '../engines/onnx/session.js';
import { TextEncoder, textEncoderLimit } from '../engines/onnx/text-encoder.js';
import { joinPair, type PairTemplate, pairTemplateOf, type TokenPair } from '../engines/onnx/text-pairs.js';
import { asRecord } from '../inspect/side-files.js';
import { labelsOfConfig } from './classification.js';
import { sigmoid } from './scores.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

type Config = { output: string; template: PairTemplate };
type Input = { text: string; documents: string[]; top_n?: number; truncate: boolean };

const SCHEMA: PredictorSchema = {
  input: objectSchema(
    {
      text: { type: 'string', title: 'Query', minLength: 1, 'x-meaning': 'text' },
      documents: {
        type: 'array',
        title: 'Documents',
        items: { type: 'string', 'x-meaning': 'text' },
        minItems: 1,
        maxItems: 1000,
        'x-meaning': 'documents',
      },
      top_n: {
        type: 'integer',
        title: 'Top N',
        description: 'Give only the best ones.',
        minimum: 1,
        'x-advanced': true,
      },
      truncate: TRUNCATE_INPUT,
    },
    ['text', 'documents'],
  ),
  output: {
    type: 'array',
    description: 'Best first.',
    items: objectSchema({ index: { type: 'integer' }, score: { type: 'number', minimum: 0, maximum: 1 } }, [
      'index',
      'score',
    ]),
    'x-meaning': 'ranking',
  },
};

function recognise(clues: ModelClues): Recognition | undefined {
  const contextLength = textEncoderLimit(clues);
  if (contextLength === undefined) return undefined;
  const settings = asRecord(clues.readJson('config.json'));
  const isCrossEncoder =
    'sbert_ce_default_activation_function' in settings || 'sentence_transformers' in settings;
  // One score may also rate a single text, and two are usually a classifier's.
  if (!clues.chosen && settings.problem_type === 'regression' && !isCrossEncoder) return undefined;
  const output = clues.facts.outputs?.find(({ name, dtype, shape = ['rows', 'scores'] }) => {
    const declared = shape[1] ?? 1;
    const width =
      typeof declared === 'number' ? declared : name === 'logits' && labelsOfConfig(settings).length;
    return dtype === 'float32' && shape.length <= 2 && (width === 1 || (width === 2 && clues.chosen));
  });
  const template = output && pairTemplateOf(asRecord(clues.readJson('tokenizer.json')).post_processor);
  if (!template) return undefined;
  return {
    schema: SCHEMA,
    config: { output: output.name, template } satisfies Config,
    facts: { contextLength },
  };
}

function feedsOf(encoder: TextEncoder, pairs: TokenPair[]): Tensors {
  const feeds = encoder.feeds(pairs.map(({ tokens }) => tokens));
  const { data, dims } = feeds.token_type_ids ?? {};
  pairs.forEach(({ types }, row) => {
    if (data instanceof BigInt64Array) data.set(types.map(BigInt), row * dims![1]!);
    else if (data instanceof Int32Array) data.set(types, row * dims![1]!);
  });
  return feeds;
}

async function setup(spec: ModelSpec): Promise<Predictor> {
  const { output, template } = spec.description.config as Config;
  const encoder = await TextEncoder.load(spec);
  const pairOf = (query: number[], document: string): TokenPair =>
    joinPair(template, [query, encoder.encode(document)], encoder.maxTokens);
  const opened = await encoder.openSession(output);
  const { session } = opened;
  const batcher = batcherOn(opened, output, async (batch: TokenPair[], run) => {
    // Ranking by the margin keeps apart the scores that a sigmoid would round to 1.
    const marginsOf = async (pairs: TokenPair[]): Promise<number[]> => {
      const logits = (await run(feedsOf(encoder, pairs))).data as Float32Array;
      return pairs.map((_, row) =>
        logits.length === pairs.length ? logits[row]! : logits[2 * row + 1]! - logits[2 * row]!,
      );
    };
    return encoder.batches
      ? marginsOf(batch)
      : (await Promise.all(batch.map((pair) => marginsOf([pair])))).flat();
  });
  return {
    device: session.device,
    concurrency: 8,
    async predict(validated, { signal, emit }): Promise<RankedDocument[]> {
      const input = validated as Input;
      const query = encoder.encode(input.text);
      const pairs = input.documents.map((document) => pairOf(query, document));
      let [read, cut] = [0, 0];
      for (const [index, pair] of pairs.entries()) {
        if (pair.cut > 0 && !input.truncate)
          throw contextExceeded(`documents.${index}`, pair.tokens.length + pair.cut, encoder.maxTokens);
        read += pair.tokens.length;
        cut += pair.cut;
      }
      emit({ type: 'metric', values: { input_tokens: read, ...(cut > 0 && { truncated_tokens: cut }) } });
      const margins = await Promise.all(pairs.map((pair) => batcher.add(pair, pair.tokens.length, signal)));
      return [...margins.entries()]
        .sort((a, b) => b[1] - a[1])
        .slice(0, input.top_n)
        .map(([index, margin]) => ({ index, score: sigmoid(margin) }));
    },
    dispose: () => session.dispose(),
  };
}

export const reranking: Task = { name: 'reranking', recognise, setup };
