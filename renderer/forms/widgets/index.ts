import type { Meaning, Schema } from '../../../common/schema.js';
import { selectWidget, switchWidget } from './choice.js';
import { imageWidget } from './image.js';
import { listWidget } from './list.js';
import { numberWidget, sliderWidget, suitsSlider } from './number.js';
import { tensorWidget } from './tensor.js';
import { jsonWidget, lineWidget, secretWidget, textWidget } from './text.js';
import type { Widget } from './widget.js';

const BY_MEANING: Partial<Record<Meaning, Widget>> = {
  prompt: textWidget,
  text: textWidget,
  secret: secretWidget,
  image: imageWidget,
  tensor: tensorWidget,
};

const isNumeric = (schema?: Schema) => schema?.type === 'number' || schema?.type === 'integer';

/** The first row that fits wins. */
const BY_SHAPE: [fits: (schema: Schema) => boolean, widget: Widget][] = [
  [(schema) => schema.enum !== undefined, selectWidget],
  [(schema) => schema.type === 'boolean', switchWidget],
  [suitsSlider, sliderWidget],
  [isNumeric, numberWidget],
  [(schema) => schema.type === 'string', lineWidget],
  [({ items }) => items?.type === 'string' || isNumeric(items), listWidget],
];

export function widgetFor(schema: Schema): Widget {
  const meaning = schema['x-meaning'];
  return (meaning && BY_MEANING[meaning]) ?? BY_SHAPE.find(([fits]) => fits(schema))?.[1] ?? jsonWidget;
}
