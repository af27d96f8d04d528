import { TuneportError } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';

export const TRUNCATE_INPUT: Schema = {
  type: 'boolean',
  title: 'Truncate',
  description: 'Shorten an input that does not fit in the context, rather than refuse it.',
  default: false,
  'x-advanced': true,
};

export function contextExceeded(field: string, tokens: number, contextSize: number): TuneportError {
  const message =
    `The input has ${tokens} tokens, and this model's context holds ${contextSize}. ` +
    'Shorten it, or set "truncate" to true.';
  return new TuneportError('context_length_exceeded', message, { fields: [{ field, message }] });
}
