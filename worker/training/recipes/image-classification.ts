import type { DataReport } from '../../../common/datasets.js';
import { TuneportError } from '../../../common/errors.js';
import type { ModelSpec } from '../../../common/models.js';
import { objectSchema, type Schema } from '../../../common/schema.js';
import { AUGMENTATIONS } from '../../images/augment.js';
import { imageInputOf } from '../../images/signature.js';
import { DEPTHS } from '../images/backbone.js';
import { estimateNetwork } from '../images/estimate.js';
import { cacheExamples } from '../images/examples.js';
import { HEAD_SETTINGS } from '../images/feature-head.js';
import { imageFeed, openLearner } from '../images/learner.js';
import type { ImageContext } from '../images/network.js';
import { buildSmallNet } from '../images/small-net.js';
import { estimateFull, estimateHead, prepareFull, prepareHead } from '../images/transfer.js';
import { loopFields } from '../loop-settings.js';
import type { Recipe } from '../recipe.js';
import { epochsFor, shareField } from '../recipe-parts.js';

type Fields = Record<string, Schema>;

interface Mode extends Pick<Recipe<'labelled-images'>, 'estimate' | 'prepare'> {
  fields(data: DataReport, parameters: number): Fields;
}

/** In parameters. A small base learns in all its layers by default; a large one, only in a new head. */
const SMALL_BASE = 1e6;
const LARGE_BASE = 1e7;

function choice(title: string, description: string, values: readonly string[], initial: string): Schema {
  return { type: 'string', title, description, enum: [...values], default: initial };
}

const AUGMENTATION = choice(
  'Augmentation',
  '"light" shifts and brightens pictures at random. "mirror" flips them too: use it where left and right mean nothing.',
  AUGMENTATIONS,
  'light',
);

const IMAGE_SIZE: Schema = {
  type: 'integer',
  minimum: 8,
  maximum: 512,
  default: 64,
  title: 'Picture size',
  description: 'Larger pictures are reduced to this longest side. Twice the size takes four times as long.',
};

/** A short job has no time to recover from the damage that a high rate does in its first steps. */
function backboneRate({ rows }: DataReport): number {
  if (rows < 150) return 3e-5;
  return rows < 400 ? 1e-4 : 3e-4;
}

const MODES: Record<'scratch' | 'head' | 'full', Mode> = {
  scratch: {
    fields: (data) => ({
      image_size: IMAGE_SIZE,
      augmentation: AUGMENTATION,
      ...loopFields({
        epochs: epochsFor(data, 240_000, [4, 40]),
        batch_size: data.rows < 2000 ? 16 : 64,
        learning_rate: 0.003,
        weight_decay: 0.05,
      }),
    }),
    estimate: async (context) => estimateNetwork(await buildSmallNet(context), context),
    async prepare(context) {
      const net = await buildSmallNet(context);
      const sets = await cacheExamples(context, net.steps);
      return openLearner(context, { trained: net, served: net, sets, feed: imageFeed(net, context) });
    },
  },
  head: {
    fields: (data) => loopFields({ epochs: epochsFor(data, 200_000, [3, 60]), ...HEAD_SETTINGS }),
    estimate: estimateHead,
    prepare: prepareHead,
  },
  full: {
    fields(data, parameters) {
      const small = parameters < SMALL_BASE;
      return {
        depth: choice(
          'Depth',
          'Which layers learn: the last third, or all.',
          DEPTHS,
          small ? 'all' : 'last-blocks',
        ),
        augmentation: AUGMENTATION,
        ...loopFields({
          epochs: small ? epochsFor(data, 50_000, [3, 20]) : epochsFor(data, 1500, [2, 12]),
          batch_size: 16,
          learning_rate: small ? 1e-3 : backboneRate(data),
        }),
      };
    },
    estimate: estimateFull,
    prepare: prepareFull,
  },
};

function schema(base: ModelSpec | undefined, data: DataReport, given: Record<string, unknown>): Schema {
  const parameters = base?.description.facts.parameters ?? 0;
  const usual = parameters < LARGE_BASE ? 'full' : 'head';
  const mode = base
    ? choice(
        'Mode',
        '"full" tunes the base too. "head" leaves it as it is, and is far faster.',
        ['full', 'head'],
        usual,
      )
    : { ...choice('Mode', 'Without a base, the whole net learns.', ['full'], 'full'), 'x-advanced': true };
  return objectSchema({
    mode,
    ...modeOf(base, given.mode ?? usual).fields(data, parameters),
    label_smoothing: shareField(
      'Label smoothing',
      'The share of each target that is spread over all labels.',
      0.05,
    ),
  });
}

function modeOf(base: ModelSpec | undefined, mode: unknown): Mode {
  if (!base) return MODES.scratch;
  return mode === 'head' ? MODES.head : MODES.full;
}

function modeFor({ base, input, labels }: ImageContext): Mode {
  if (labels.length >= 2) return modeOf(base, input.mode);
  throw new TuneportError(
    'invalid_input',
    'A classifier needs at least two labels. Put the pictures of each in a sub-folder of their own.',
  );
}

export const imageClassificationRecipe: Recipe<'labelled-images'> = {
  name: 'image-classification',
  title: 'Image classification',
  kinds: ['labelled-images'],
  refuse: (base) =>
    !base || imageInputOf(base.description.facts)
      ? undefined
      : 'It needs an ONNX model whose one input is a float32 picture as the base, or "scratch" for none.',
  schema,
  estimate: async (context) => modeFor(context).estimate(context),
  prepare: async (context) => modeFor(context).prepare(context),
};
