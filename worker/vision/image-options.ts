// What the user can correct about a model that reads pictures. Each field's default is what the files say.
import type { Json, Schema } from '../../common/schema.js';
import type { Preprocessing } from '../images/preprocessing.js';

export type Options = Record<string, Json>;

const RESIZE_MODES = {
  stretch: 'stretch ignores the proportions',
  letterbox: 'letterbox keeps them and adds grey bars',
  crop: 'crop keeps them and cuts out the centre',
  original: 'original keeps the size of the picture',
};
export type ResizeMode = keyof typeof RESIZE_MODES;

export function resizeField(modes: ResizeMode[], initial: ResizeMode): Schema {
  const description = `How a picture gets the model's size: ${modes.map((mode) => RESIZE_MODES[mode]).join('; ')}.`;
  return { type: 'string', title: 'Resize', description, enum: modes, default: initial };
}

export function colourFields({ channels, rescale, mean, std, bgr }: Preprocessing): Record<string, Schema> {
  const perChannel = { type: 'array', minItems: channels, maxItems: channels } as const;
  const positive = { type: 'number', exclusiveMinimum: 0 } as const;
  return {
    ...(channels === 3 && {
      channel_order: {
        type: 'string',
        title: 'Channel order',
        enum: ['RGB', 'BGR'],
        default: bgr ? 'BGR' : 'RGB',
      },
    }),
    divisor: {
      ...positive,
      title: 'Divisor',
      description: 'Pixel values, from 0 to 255, are first divided by this.',
      default: Number((1 / rescale).toPrecision(7)),
    },
    mean: {
      ...perChannel,
      title: 'Mean',
      description: "Then this is subtracted, in the model's channel order.",
      items: { type: 'number' },
      default: mean,
    },
    std: {
      ...perChannel,
      title: 'Deviation',
      description: 'Then they are divided by this.',
      items: positive,
      default: std,
    },
  };
}

export function correctColours(steps: Preprocessing, options: Options): Preprocessing {
  const { channel_order: order, divisor, mean, std } = options;
  return {
    ...steps,
    bgr: order === undefined ? steps.bgr : order === 'BGR',
    rescale: typeof divisor === 'number' ? 1 / divisor : steps.rescale,
    mean: (mean as number[] | undefined) ?? steps.mean,
    std: (std as number[] | undefined) ?? steps.std,
  };
}
