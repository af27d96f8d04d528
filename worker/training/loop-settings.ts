import type { Schema } from '../../common/schema.js';
import type { LoopSettings } from './recipe.js';

/** The settings that no one default suits. */
type Chosen = 'epochs' | 'batch_size' | 'learning_rate';
export type LoopDefaults = Pick<LoopSettings, Chosen> & Partial<LoopSettings>;

const USUAL: Omit<LoopSettings, Chosen> = {
  gradient_accumulation: 1,
  warmup: 0.06,
  schedule: 'linear',
  weight_decay: 0.01,
  max_grad_norm: 1,
  patience: 0,
  seed: 0,
};

const FIELDS: Record<keyof LoopSettings, Schema> = {
  epochs: {
    type: 'number',
    exclusiveMinimum: 0,
    maximum: 10_000,
    title: 'Epochs',
    description: 'Passes over the training rows.',
  },
  batch_size: {
    type: 'integer',
    minimum: 1,
    maximum: 65_536,
    title: 'Batch size',
    description: 'Rows computed at once.',
  },
  learning_rate: {
    type: 'number',
    exclusiveMinimum: 0,
    title: 'Learning rate',
    description: 'The peak of the schedule.',
  },
  max_steps: {
    type: 'integer',
    minimum: 1,
    maximum: 10_000_000,
    title: 'Steps',
    description: 'Trains for exactly this many steps, whatever the epochs.',
    'x-advanced': true,
  },
  gradient_accumulation: {
    type: 'integer',
    minimum: 1,
    maximum: 1024,
    title: 'Gradient accumulation',
    description: 'Batches in each step: a larger batch in the same memory.',
    'x-advanced': true,
  },
  warmup: {
    type: 'number',
    minimum: 0,
    maximum: 1,
    title: 'Warm-up',
    description: 'The share of the steps over which the rate rises.',
    'x-advanced': true,
  },
  schedule: {
    type: 'string',
    enum: ['linear', 'cosine', 'constant'],
    title: 'Schedule',
    description: 'How the rate falls after the warm-up.',
    'x-advanced': true,
  },
  weight_decay: { type: 'number', minimum: 0, maximum: 1, title: 'Weight decay', 'x-advanced': true },
  max_grad_norm: {
    type: 'number',
    minimum: 0,
    title: 'Gradient clipping',
    description: 'The largest norm of a gradient; 0 never clips.',
    'x-advanced': true,
  },
  patience: {
    type: 'integer',
    minimum: 0,
    title: 'Patience',
    description: 'Validations without improvement before the job stops early; 0 never stops.',
    'x-advanced': true,
  },
  seed: {
    type: 'integer',
    minimum: 0,
    maximum: 2 ** 32 - 1,
    title: 'Seed',
    description: 'Decides the split, the order of the rows and the initial weights.',
    'x-advanced': true,
  },
};

/** The schema properties of the loop's settings, with a recipe's defaults. Spread them into its own. */
export function loopFields(defaults: LoopDefaults): Record<string, Schema> {
  const values: Record<string, number | string | undefined> = { ...USUAL, ...defaults };
  return Object.fromEntries(
    Object.entries(FIELDS).map(([name, field]) => [
      name,
      values[name] === undefined ? field : { ...field, default: values[name] },
    ]),
  );
}
