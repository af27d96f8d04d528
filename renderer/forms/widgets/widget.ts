import type { ComponentType } from 'react';
import type { FieldIssue } from '../../../common/errors.js';
import type { Schema } from '../../../common/schema.js';
import type { ControlAttributes } from '../field.js';

/** One value of a form, at any depth. */
export interface PartProps {
  schema: Schema;
  label: string;
  /** Undefined until the user touches it. */
  text: string | undefined;
  onChange: (text: string) => void;
  /** By their paths from this value. */
  issues: FieldIssue[];
  optional?: boolean;
  /** Its place says what it is, as in a table's cell, so only screen readers get the label. */
  bare?: boolean;
}

export interface ControlProps extends Pick<PartProps, 'schema' | 'label' | 'onChange' | 'issues'> {
  text: string;
  attributes: ControlAttributes;
  /** Edits a value inside this one. */
  Part: ComponentType<PartProps>;
}

/** Undefined for a part that is not set, which an item of a list may not be. */
export type ParsePart = (
  key: string,
  schema: Schema,
  text: string | undefined,
  need: 'optional' | 'required' | 'item',
) => unknown;

export type FormatPart = (schema: Schema, value: unknown) => string;

/** Edits one input. The form holds it as text, so that a half-typed value is never lost or altered. */
export interface Widget {
  Control: ComponentType<ControlProps>;
  /** Never given empty text, which means "not set". Throws an error that says what to type instead. */
  parse: (text: string, schema: Schema, parsePart: ParsePart) => unknown;
  format: (value: unknown, schema: Schema, formatPart: FormatPart) => string;
  /** Takes a whole row of the form. */
  wide?: boolean;
  /** What it stands for while untouched, if it cannot look unset: a switch is off, and a list is empty. */
  blank?: string;
  /** It is made of parts, which show their own issues. */
  group?: boolean;
}

/** A group's text is the JSON of its parts' texts. */
export function partsOf<Parts>(text: string | undefined, none: Parts): Parts {
  return text ? (JSON.parse(text) as Parts) : none;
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
