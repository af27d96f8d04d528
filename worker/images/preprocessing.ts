// How a picture becomes a model's input, read from and written to Hugging Face's preprocessor_config.json.
import { z } from 'zod';
import { TuneportError } from '../../common/errors.js';
import type { ImageInput } from './signature.js';

export const PREPROCESSOR_FILE = 'preprocessor_config.json';

export type Size = { width: number; height: number };

/** Resize, cut `width` by `height` from the centre, multiply by `rescale`, subtract `mean`, divide by `std`. */
export type Preprocessing = Size & {
  layout: ImageInput['layout'];
  channels: ImageInput['channels'];
  resize: Size | { shortestEdge: number };
  /** Pillow's number for the filter. */
  resample: number;
  /** Whether the model wants blue first. */
  bgr: boolean;
  rescale: number;
  mean: number[];
  std: number[];
};

const IMAGENET = { side: 224, cropShare: 0.875, mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] };
/** Models for smaller pictures than this are trained on the whole picture. */
const SMALLEST_CROPPED_SIDE = 128;
/** From this side on, `crop_pct` is ignored and the picture is stretched, as in ConvNeXt's processor. */
const STRETCHED_SIDE = 384;
const MAX_SIDE = 8192;
const BILINEAR = 2;

const side = z.int().min(1).max(MAX_SIDE);
const size = z.union([side, z.object({ width: side, height: side }), z.object({ shortest_edge: side })]);
const perChannel = (value: z.ZodNumber) =>
  z.union([value, z.array(value).length(1), z.array(value).length(3)]);
const configSchema = z.object({
  do_resize: z.boolean().nullish(),
  size: size.nullish(),
  resample: z.int().nullish(),
  do_center_crop: z.boolean().nullish(),
  crop_size: size.nullish(),
  crop_pct: z.number().min(0.1).max(1).nullish(),
  do_flip_channel_order: z.boolean().nullish(),
  do_rescale: z.boolean().nullish(),
  rescale_factor: z.number().positive().nullish(),
  do_normalize: z.boolean().nullish(),
  image_mean: perChannel(z.number()).nullish(),
  image_std: perChannel(z.number().positive()).nullish(),
});
type Config = z.infer<typeof configSchema>;
type Geometry = Pick<Preprocessing, 'width' | 'height' | 'resize'>;

function parseConfig(json: unknown): Config {
  const parsed = configSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const field = parsed.error.issues[0]?.path[0];
  throw new TuneportError(
    'invalid_file',
    `${PREPROCESSOR_FILE} ${field ? `has a value for "${String(field)}" that cannot be used` : 'is not a JSON object'}. ` +
      'Correct it, or remove the file to get the ImageNet defaults.',
  );
}

function defaultConfig(input: ImageInput): Config {
  const { width, height } = input.size ?? { width: IMAGENET.side, height: IMAGENET.side };
  const cropped = width === height && width >= SMALLEST_CROPPED_SIDE;
  return {
    size: cropped ? { shortest_edge: Math.round(width / IMAGENET.cropShare) } : { width, height },
    crop_size: { width, height },
    do_normalize: input.channels === 3,
  };
}

function toSize(value: z.infer<typeof size>): Size {
  if (typeof value === 'number') return { width: value, height: value };
  return 'shortest_edge' in value ? toSize(value.shortest_edge) : value;
}

function geometryOf(config: Config, fallback: Size): Geometry {
  const crop = config.do_center_crop !== false && config.crop_size ? toSize(config.crop_size) : undefined;
  const given = config.do_resize === false ? undefined : config.size;
  if (!given) return { ...(crop ?? fallback), resize: crop ?? fallback };
  const box = toSize(given);
  if (config.crop_pct && !crop) {
    const shortestEdge = Math.floor(box.width / config.crop_pct);
    return { ...box, resize: box.width < STRETCHED_SIDE ? { shortestEdge } : box };
  }
  // A bare number is the shortest edge when a crop follows, and otherwise a square.
  const keepsAspect = typeof given === 'number' ? crop !== undefined : 'shortest_edge' in given;
  return { ...(crop ?? box), resize: keepsAspect ? { shortestEdge: box.width } : box };
}

function forEachChannel(value: number | number[], channels: number): number[] {
  const values = [value].flat();
  return Array.from({ length: channels }, (_, channel) => values[channel] ?? values[0] ?? 0);
}

/** `json` is the parsed preprocessor_config.json, if there is one. A size that the graph fixes overrules it. */
export function readPreprocessing(input: ImageInput, json: unknown): Preprocessing {
  const config = json === undefined ? defaultConfig(input) : parseConfig(json);
  const geometry = geometryOf(config, input.size ?? toSize(IMAGENET.side));
  const final = input.size ?? geometry;
  const fits = final.width === geometry.width && final.height === geometry.height;
  const normalises = config.do_normalize ?? config.image_mean != null;
  return {
    layout: input.layout,
    channels: input.channels,
    width: final.width,
    height: final.height,
    resize: fits ? geometry.resize : { width: final.width, height: final.height },
    resample: config.resample ?? BILINEAR,
    bgr: config.do_flip_channel_order ?? false,
    rescale: config.do_rescale === false ? 1 : (config.rescale_factor ?? 1 / 255),
    mean: forEachChannel(normalises ? (config.image_mean ?? IMAGENET.mean) : 0, input.channels),
    std: forEachChannel(normalises ? (config.image_std ?? IMAGENET.std) : 1, input.channels),
  };
}

/** The preprocessor_config.json that `readPreprocessing` reads back to the same steps. */
export function toPreprocessorConfig(steps: Preprocessing): Config {
  return {
    do_resize: true,
    size: 'shortestEdge' in steps.resize ? { shortest_edge: steps.resize.shortestEdge } : steps.resize,
    resample: steps.resample,
    do_center_crop: true,
    crop_size: { width: steps.width, height: steps.height },
    do_flip_channel_order: steps.bgr,
    do_rescale: true,
    rescale_factor: steps.rescale,
    do_normalize: true,
    image_mean: steps.mean,
    image_std: steps.std,
  };
}
