import type { DataReport } from '../../../common/datasets.js';
import type { ModelSpec } from '../../../common/models.js';
import { objectSchema, type Schema } from '../../../common/schema.js';
import { PRECISION_FIELD } from '../int8/precision.js';
import { type LoopDefaults, loopFields } from '../loop-settings.js';
import { refuseArchitecture } from '../lora/architectures/index.js';
import { estimateLora } from '../lora/estimate.js';
import type { LanguageKind } from '../lora/examples.js';
import { prepareLora } from '../lora/learner.js';
import { NEEDS_LANGUAGE_MODEL } from '../lora/lora-job.js';
import { usualMemoryGb } from '../lora/memory.js';
import type { Recipe } from '../recipe.js';
import { epochsFor } from '../recipe-parts.js';
import { MAX_TOKENS_FIELD } from '../text/text-job.js';

const ADAPTER_FIELDS: Record<string, Schema> = {
  rank: {
    type: 'integer',
    minimum: 1,
    maximum: 256,
    default: 8,
    title: 'Rank',
    description: 'The size of the adapter. A larger one can learn more.',
    'x-advanced': true,
  },
  alpha: {
    type: 'number',
    exclusiveMinimum: 0,
    default: 16,
    title: 'Alpha',
    description: "The adapter's effect is scaled by alpha over rank.",
    'x-advanced': true,
  },
};

const MEMORY_FIELD: Schema = {
  type: 'number',
  exclusiveMinimum: 0,
  title: 'Memory (GB)',
  description:
    'To stay within this, layers are computed twice instead of being remembered. That is slower, and changes no result.',
  'x-advanced': true,
};

/** Wider models need smaller steps. The smallest know little and are quick, so they see more rows. */
function defaultsFor(base: ModelSpec | undefined, data: DataReport): LoopDefaults {
  const parameters = base?.description.facts.parameters ?? Infinity;
  const isTiny = parameters < 10e6;
  return {
    epochs: epochsFor(data, isTiny ? 4000 : 1200, [1, 8]),
    batch_size: 8,
    learning_rate: isTiny ? 5e-3 : parameters < 400e6 ? 1e-3 : 3e-4,
  };
}

export const loraRecipe: Recipe<LanguageKind> = {
  name: 'lora',
  title: 'LoRA adapter',
  kinds: ['chat', 'text'],
  refuse: (base) =>
    base?.description.engine === 'llama' && base.description.task === 'text-generation'
      ? refuseArchitecture(base.description.facts.architecture)
      : NEEDS_LANGUAGE_MODEL,
  schema: (base, data) =>
    objectSchema({
      ...loopFields(defaultsFor(base, data)),
      // A tuned version continues with the adapter that it has.
      ...(!base?.variant?.adapterPath && ADAPTER_FIELDS),
      max_tokens: { ...MAX_TOKENS_FIELD, default: 1024, title: 'Longest row' },
      memory_gb: { ...MEMORY_FIELD, default: usualMemoryGb() },
      precision: PRECISION_FIELD,
    }),
  estimate: estimateLora,
  prepare: prepareLora,
};
