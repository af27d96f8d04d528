import type { ModelSpec } from '../../common/models.js';
import { type Detection, objectSchema, type Schema } from '../../common/schema.js';
import type { Size } from '../images/preprocessing.js';
import { imageInputOf } from '../images/signature.js';
import { carriedLabels, chooseLabels, labelOf } from '../vision/clues.js';
import { areaOf, onPicture, suppress } from '../vision/detection/boxes.js';
import type { DetectorClues, DetectorLayout, LayoutMatch } from '../vision/detection/layout.js';
import { picoDet } from '../vision/detection/picodet.js';
import { endToEnd, yoloV5, yoloV8 } from '../vision/detection/yolo.js';
import { describeImageTask, serveImageModel } from '../vision/image-model.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

type Config = { layout: string; labels: string[] };
type Input = { score_threshold: number; overlap_threshold: number; max_detections: number };

/** The first that is sure of a graph reads it. */
const LAYOUTS: Record<string, DetectorLayout> = {
  picodet: picoDet,
  'yolo-v8': yoloV8,
  'yolo-v5': yoloV5,
  'end-to-end': endToEnd,
};
const USUAL_SIDE = 640;

const SHARE: Schema = { type: 'number', minimum: 0, maximum: 1 };

function inputsOf(layout: string): Record<keyof Input, Schema> {
  return {
    score_threshold: {
      ...SHARE,
      title: 'Score threshold',
      description: 'Keep the boxes that score above this.',
      // PicoDet's scores for background are far higher than YOLO's.
      default: layout === 'picodet' ? 0.5 : 0.25,
    },
    overlap_threshold: {
      ...SHARE,
      title: 'Overlap threshold',
      description:
        'Of two boxes with one label whose intersection over union is above this, keep the better.',
      // An end-to-end model has dropped its own duplicates.
      default: layout === 'end-to-end' ? 1 : 0.5,
    },
    max_detections: {
      type: 'integer',
      title: 'Maximum detections',
      minimum: 1,
      maximum: 1000,
      default: 300,
      'x-advanced': true,
    },
  };
}

const BOX: Schema = {
  type: 'array',
  description: 'Left, top, right and bottom, in the pixels of the upright image.',
  items: { type: 'number' },
  minItems: 4,
  maxItems: 4,
};
const OUTPUT: Schema = {
  type: 'array',
  description: 'Best first.',
  items: objectSchema({ label: { type: 'string' }, score: { type: 'number' }, box: BOX }, [
    'label',
    'score',
    'box',
  ]),
  'x-meaning': 'boxes',
};

/** Ultralytics writes the size that a model was exported for as [height, width]. */
function exportedSize({ metadata }: ModelClues): Size {
  const [height = USUAL_SIDE, width = height] = metadata.imgsz?.match(/\d+/g)?.map(Number) ?? [];
  return { width, height };
}

/** The layouts that the graph fits: the sure ones, then those that imply the fewest classes. */
function matchLayouts(clues: ModelClues, size: Size | undefined): (LayoutMatch & { name: string })[] {
  const { facts, metadata } = clues;
  // Poses and turned boxes come in the same shapes, with other numbers in the place of class scores.
  if (/^(pose|obb|segment|classify)$/.test(metadata.task ?? '')) return [];
  const seen: DetectorClues = {
    outputs: facts.outputs ?? [],
    size,
    batch: facts.inputs?.[0]?.shape?.[0],
    labelCounts: carriedLabels(clues).map(({ length }) => length),
    metadata,
  };
  const saysEndToEnd = metadata.end2end === 'True' || /'nms': True/.test(metadata.args ?? '');
  return Object.entries(LAYOUTS)
    .flatMap(([name, layout]) => {
      const match = layout.match(seen);
      return match ? [{ ...match, name, sure: saysEndToEnd ? layout === endToEnd : match.sure }] : [];
    })
    .sort((a, b) => Number(b.sure) - Number(a.sure) || (a.sure ? 0 : (a.classes ?? 0) - (b.classes ?? 0)));
}

function recognise(clues: ModelClues): Recognition | undefined {
  const input = imageInputOf(clues.facts);
  const matches = input ? matchLayouts(clues, input.size) : [];
  const [likeliest] = matches;
  if (!input || !likeliest || !(likeliest.sure || clues.chosen)) return undefined;
  const match = matches.find(({ name }) => name === clues.chosen?.layout) ?? likeliest;
  const { labels, field } = chooseLabels(clues, match.classes);
  const layouts: Schema = {
    type: 'string',
    title: 'Layout',
    description: 'How the model writes its boxes.',
    enum: matches.map(({ name }) => name),
    default: likeliest.name,
  };
  return describeImageTask(clues, input, {
    habits: { ...match.habits, size: exportedSize(clues) },
    outputs: match.outputs,
    inputs: inputsOf(match.name),
    output: OUTPUT,
    config: { layout: match.name, labels } satisfies Config,
    options: { labels: field, ...(matches.length > 1 && { layout: layouts }) },
  });
}

function setup(spec: ModelSpec): Promise<Predictor> {
  const { layout, labels } = spec.description.config as Config;
  return serveImageModel(spec, ({ tensors, frame }, validated): Detection[] => {
    const input = validated as Input;
    const candidates = LAYOUTS[layout]!.decode(tensors, input.score_threshold, frame.input).filter(
      ({ box }) => areaOf(onPicture(box, frame)) > 0,
    );
    return suppress(candidates, input.overlap_threshold, input.max_detections).map(
      ({ classIndex, score, box }) => ({
        label: labelOf(labels, classIndex),
        score,
        box: onPicture(box, frame),
      }),
    );
  });
}

export const objectDetection: Task = { name: 'object-detection', recognise, setup };
