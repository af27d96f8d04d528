import { invalidField } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type PredictorSchema, type TensorSignature } from '../../common/schema.js';
import { loadEmbedder, poolsToVector } from '../engines/llama/embedder.js';
import { type Pooling, poolRow, unitVector } from '../engines/onnx/pooling.js';
import { serveTextEncoder, TEXT_INPUTS, textEncoderLimit } from '../engines/onnx/text-encoder.js';
import { asRecord } from '../inspect/side-files.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

/** A sentence encoder's `ModelDescription.config`. */
export type EmbeddingConfig = { output: string; pooling: Pooling };

const POOLING_FLAGS: Record<string, Pooling> = {
  pooling_mode_cls_token: 'cls',
  pooling_mode_mean_tokens: 'mean',
  pooling_mode_max_tokens: 'max',
  pooling_mode_lasttoken: 'last',
  // The same direction as the mean.
  pooling_mode_mean_sqrt_len_tokens: 'mean',
};

/** Undefined when the folder asks for steps that the graph lacks, since the vectors would be silently wrong. */
function declaredPooling(clues: ModelClues): Pooling | undefined {
  if (/\.Dense"/.test(clues.readText('modules.json') ?? '')) return undefined;
  const config = asRecord(clues.readJson('1_Pooling/config.json'));
  const flags = Object.keys(config).filter((key) => key.startsWith('pooling_mode_') && config[key] === true);
  if (flags.length > 1) return undefined;
  if (flags[0]) return POOLING_FLAGS[flags[0]];
  const named = config.pooling_mode ?? 'mean';
  return named === 'lasttoken' ? 'last' : Object.values(POOLING_FLAGS).find((pooling) => pooling === named);
}

function chooseOutput(clues: ModelClues): { output: TensorSignature; pooling: Pooling } | undefined {
  const vectors = (clues.facts.outputs ?? []).filter(
    ({ dtype, name }) => dtype === 'float32' && !/logits|score/.test(name),
  );
  const tokens = vectors.find(({ name, shape }) => shape?.length === 3 || name === 'last_hidden_state');
  // BERT's `pooler_output` was trained for next-sentence prediction, and is not the sentence vector.
  const pooled = vectors.findLast(({ name, shape }) => shape?.length === 2 && name !== 'pooler_output');
  const trustPooled =
    pooled?.name === 'sentence_embedding' || !tokens || !clues.files.includes('1_Pooling/config.json');
  if (pooled && trustPooled) return { output: pooled, pooling: 'none' };
  const pooling = declaredPooling(clues);
  return tokens && pooling && { output: tokens, pooling };
}

function schemaOf(width: number | undefined): PredictorSchema {
  return {
    input: objectSchema(
      {
        ...TEXT_INPUTS,
        dimensions: {
          type: 'integer',
          title: 'Dimensions',
          description: 'Keep only the first ones. A model that was not trained for this loses accuracy.',
          minimum: 1,
          maximum: width,
          'x-meaning': 'embedding-dimensions',
          'x-advanced': true,
        },
      },
      ['text'],
    ),
    output: {
      type: 'array',
      items: { type: 'number' },
      description: 'A unit vector.',
      'x-meaning': 'embedding',
    },
  };
}

function recognise(clues: ModelClues): Recognition | undefined {
  if (poolsToVector(clues)) return { schema: schemaOf(undefined), config: {} };
  const contextLength = textEncoderLimit(clues);
  const chosen = contextLength === undefined ? undefined : chooseOutput(clues);
  if (!chosen) return undefined;
  const width = chosen.output.shape?.at(-1);
  const config: EmbeddingConfig = { output: chosen.output.name, pooling: chosen.pooling };
  return {
    schema: schemaOf(typeof width === 'number' ? width : undefined),
    config,
    facts: { contextLength },
  };
}

function shortenedUnit(vector: Float32Array, input: Record<string, unknown>): unknown {
  const dimensions = (input.dimensions as number | undefined) ?? vector.length;
  if (dimensions > vector.length) throw invalidField('dimensions', `must be <= ${vector.length}`);
  return unitVector(vector.subarray(0, dimensions));
}

async function setupGguf(spec: ModelSpec): Promise<Predictor> {
  const embedder = await loadEmbedder(spec);
  return {
    device: embedder.device,
    concurrency: 1,
    predict: async (input, context) => shortenedUnit(await embedder.run(input, context), input),
    dispose: () => embedder.dispose(),
  };
}

async function setup(spec: ModelSpec): Promise<Predictor> {
  if (spec.description.engine === 'llama') return setupGguf(spec);
  const { output, pooling } = spec.description.config as EmbeddingConfig;
  const encoder = await serveTextEncoder(spec, output, (batch, row, tokenCount) =>
    poolRow(batch, row, tokenCount, pooling),
  );
  return {
    device: encoder.session.device,
    concurrency: encoder.concurrency,
    predict: async (input, context) => shortenedUnit(await encoder.run(input, context), input),
    dispose: () => encoder.session.dispose(),
  };
}

export const textEmbedding: Task = { name: 'text-embedding', recognise, setup };
