import type { DataReport } from '../../../common/datasets.js';
import type { ModelSpec } from '../../../common/models.js';
import { objectSchema, type Schema } from '../../../common/schema.js';
import { PRECISION_FIELD } from '../int8/precision.js';
import { loopFields } from '../loop-settings.js';
import type { Recipe } from '../recipe.js';
import { estimateFull, prepareFull } from '../text/full-mode.js';
import { estimateHead, prepareHead } from '../text/head-mode.js';
import { epochsFor, shareField } from '../recipe-parts.js';
import { batchSizeFor, DROPOUT_FIELD, MAX_TOKENS_FIELD, NEEDS_ENCODER } from '../text/text-job.js';

const BASE_TASKS = ['text-embedding', 'text-classification'];

const MODE_FIELD: Schema = {
  type: 'string',
  enum: ['full', 'head'],
  default: 'full',
  title: 'Mode',
  description:
    '"full" tunes the encoder too, and scores better. "head" leaves it as it is, and is far faster.',
};

/** Many rows hold a small encoder steady at a higher rate. docs/benchmarks.md has the trials. */
function fullRate(data: DataReport, base: ModelSpec | undefined): number {
  const isSmall = (base?.description.facts.parameters ?? Infinity) <= 40e6;
  return isSmall && data.rows >= 5000 ? 4e-4 : 2e-4;
}

function fullFields(data: DataReport, base: ModelSpec | undefined): Record<string, Schema> {
  return {
    ...loopFields({
      epochs: epochsFor(data, 40_000, [2, 12]),
      batch_size: batchSizeFor(data),
      learning_rate: fullRate(data, base),
    }),
    label_smoothing: shareField(
      'Label smoothing',
      'The share of each target that is spread over all labels.',
      0.1,
    ),
    blend: {
      type: 'number',
      exclusiveMinimum: 0,
      maximum: 1,
      default: 0.8,
      title: 'Blend',
      description:
        "The share of each weight's change that the result keeps. Below 1, it forgets less of what the base knew.",
      'x-advanced': true,
    },
    dropout: DROPOUT_FIELD,
    token_dropout: shareField(
      'Token dropout',
      "The share of each text's tokens that a step leaves out.",
      0.1,
    ),
    precision: PRECISION_FIELD,
  };
}

function headFields(data: DataReport): Record<string, Schema> {
  return {
    ...loopFields({
      epochs: epochsFor(data, 400_000, [3, 200]),
      batch_size: 256,
      learning_rate: 0.01,
      weight_decay: 0,
    }),
    regularization: {
      type: 'number',
      minimum: 0,
      default: 4,
      title: 'Regularization',
      description: 'The penalty on large weights. Raise it when many labels are wrong.',
      'x-advanced': true,
    },
  };
}

const MODES = {
  full: { fields: fullFields, estimate: estimateFull, prepare: prepareFull },
  head: { fields: headFields, estimate: estimateHead, prepare: prepareHead },
};

const modeOf = ({ mode }: Record<string, unknown>): (typeof MODES)['full'] =>
  MODES[mode === 'head' ? 'head' : 'full'];

export const textClassificationRecipe: Recipe<'labelled-text'> = {
  name: 'text-classification',
  title: 'Text classification',
  kinds: ['labelled-text'],
  refuse: (base) =>
    base?.description.engine === 'onnx' && BASE_TASKS.includes(base.description.task)
      ? undefined
      : NEEDS_ENCODER,
  schema: (base, data, given) =>
    objectSchema({ mode: MODE_FIELD, ...modeOf(given).fields(data, base), max_tokens: MAX_TOKENS_FIELD }),
  estimate: (context) => modeOf(context.input).estimate(context),
  prepare: (context) => modeOf(context.input).prepare(context),
};
