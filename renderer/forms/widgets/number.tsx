import type { CSSProperties, ReactNode } from 'react';
import type { Schema } from '../../../common/schema.js';
import { Input } from '../field.js';
import type { ControlProps, Widget } from './widget.js';

const MAX_SLIDER_SPAN = 10;
const MAX_INTEGER_SPAN = 50;
const SLIDER_STEP = 0.01;

function parseNumber(text: string): number {
  const value = Number(text);
  if (text.trim() === '' || !Number.isFinite(value)) throw new Error('must be a number, such as 2 or 0.5');
  return value;
}

/** A short range whose default a slider can land on. A learning rate of 0.0002 is typed instead. */
export function suitsSlider({ type, minimum, exclusiveMinimum, maximum, default: initial }: Schema): boolean {
  const lowest = minimum ?? exclusiveMinimum;
  if ((type !== 'number' && type !== 'integer') || lowest === undefined || maximum === undefined)
    return false;
  if (typeof initial !== 'number' || (initial > 0 && initial < SLIDER_STEP)) return false;
  return maximum - lowest <= (type === 'integer' ? MAX_INTEGER_SPAN : MAX_SLIDER_SPAN);
}

function NumberControl({ schema, text, onChange, attributes }: ControlProps): ReactNode {
  const placeholder = schema.default === undefined ? 'Not set' : JSON.stringify(schema.default);
  return (
    <Input {...attributes} inputMode="decimal" placeholder={placeholder} value={text} onChange={onChange} />
  );
}

function SliderControl(props: ControlProps): ReactNode {
  const { schema, text, onChange } = props;
  const step = schema.type === 'integer' ? 1 : SLIDER_STEP;
  const min = schema.minimum ?? (schema.exclusiveMinimum ?? 0) + step;
  const max = schema.maximum ?? 1;
  const value = Number(text || schema.default) || 0;
  return (
    <div
      className="slider"
      style={{ '--filled': `${((value - min) / (max - min)) * 100}%` } as CSSProperties}
    >
      {/* For the pointer alone: the number beside it is what the keyboard and screen readers reach. */}
      <input
        type="range"
        aria-hidden
        tabIndex={-1}
        {...{ min, max, step, value }}
        onChange={(event) => onChange(event.target.value)}
      />
      <NumberControl {...props} />
    </div>
  );
}

export const numberWidget: Widget = { Control: NumberControl, parse: parseNumber, format: String };
export const sliderWidget: Widget = { ...numberWidget, Control: SliderControl };
