import type { ComponentType } from 'react';
import type { Schema } from '../../../common/schema.js';
import type { ControlAttributes } from '../field.js';

export interface ControlProps {
  schema: Schema;
  text: string;
  onChange: (text: string) => void;
  attributes: ControlAttributes;
}

/** Edits one input. The form holds it as text, so that a half-typed value is never lost or altered. */
export interface Widget {
  Control: ComponentType<ControlProps>;
  /** Never given empty text, which means "not set". Throws an error that says what to type instead. */
  parse: (text: string, schema: Schema) => unknown;
  format: (value: unknown) => string;
  /** Takes a whole row of the form. */
  wide?: boolean;
}

export const asText = { parse: (text: string): string => text, format: String };

export const asJson = {
  parse(this: void, text: string): unknown {
    try {
      return JSON.parse(text);
    } catch {
      throw new Error('is not valid JSON; check its brackets, commas and quotes');
    }
  },
  format: (value: unknown): string => JSON.stringify(value),
};
