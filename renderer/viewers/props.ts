import type { ComponentType } from 'react';
import { fieldWithMeaning, type Schema } from '../../common/schema.js';
import { isShowable } from '../api/files.js';

/** What a value is shown against. */
export interface Backdrop {
  /** The run's image input, which boxes and masks lie over. */
  image?: string;
  /** What a ranking's indices point into. */
  documents?: unknown[];
  /** The same value in earlier runs, by their inputs. */
  earlier?: { name: string; value: unknown }[];
}

export interface ValueProps {
  schema: Schema;
  value: unknown;
  backdrop?: Backdrop;
}

export interface ViewerProps extends ValueProps {
  /** Shows a value inside this one. */
  Part: ComponentType<ValueProps>;
}

export function backdropOf(schema: Schema, input: Record<string, unknown> = {}): Backdrop {
  const pictures = Object.entries(schema.properties ?? {}).filter(
    ([, field]) => field['x-meaning'] === 'image',
  );
  const documents = input[fieldWithMeaning(schema, 'documents') ?? ''];
  return {
    image: pictures.map(([name]) => input[name]).find(isShowable),
    documents: Array.isArray(documents) ? documents : undefined,
  };
}
