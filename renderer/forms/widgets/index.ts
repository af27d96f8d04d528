import type { Meaning, Schema } from '../../../common/schema.js';
import { selectWidget, switchWidget } from './choice.js';
import { dictionaryWidget } from './dictionary.js';
import { binaryWidget, fileWidget } from './file.js';
import { listWidget } from './list.js';
import { numberWidget, sliderWidget, suitsSlider } from './number.js';
import { objectWidget } from './object.js';
import { tableWidget } from './table.js';
import { tensorWidget } from './tensor.js';
import { jsonWidget, lineWidget, secretWidget, textWidget } from './text.js';
import type { Widget } from './widget.js';

const BY_MEANING: Partial<Record<Meaning, Widget>> = {
  prompt: textWidget,
  text: textWidget,
  secret: secretWidget,
  file: fileWidget,
  image: fileWidget,
  mask: fileWidget,
  'depth-map': fileWidget,
  audio: fileWidget,
  binary: binaryWidget,
  messages: jsonWidget,
  embedding: jsonWidget,
  tensor: tensorWidget,
};

const isTyped = (schema: Schema['additionalProperties']) =>
  typeof schema === 'object' && Boolean(schema.type ?? schema.enum ?? schema['x-meaning']);

/** The first row that fits wins. */
const BY_SHAPE: [fits: (schema: Schema) => boolean, widget: Widget][] = [
  [(schema) => schema.enum !== undefined, selectWidget],
  [(schema) => schema.type === 'boolean', switchWidget],
  [suitsSlider, sliderWidget],
  [({ type }) => type === 'number' || type === 'integer', numberWidget],
  [(schema) => schema.type === 'string', lineWidget],
  [(schema) => schema['x-meaning'] === 'table' && schema.items?.properties !== undefined, tableWidget],
  [({ items }) => isTyped(items), listWidget],
  [({ properties = {} }) => Object.keys(properties).length > 0, objectWidget],
  [({ additionalProperties }) => isTyped(additionalProperties), dictionaryWidget],
];

export function widgetFor(schema: Schema): Widget {
  const meaning = schema['x-meaning'];
  return (meaning && BY_MEANING[meaning]) ?? BY_SHAPE.find(([fits]) => fits(schema))?.[1] ?? jsonWidget;
}
