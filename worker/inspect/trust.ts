import { type ErrorDetails, TuneportError } from '../../common/errors.js';

/** The window asks with the field's message, and offers the `options`. */
export function untrusted(
  subject: string,
  whatRuns: string,
  options?: ErrorDetails['options'],
): TuneportError {
  const message = `${subject} would run ${whatRuns}, which can do anything that you can on this machine. Nothing has run yet.`;
  return new TuneportError('invalid_input', `${message} If you trust it, add --trust.`, {
    fields: [{ field: 'trust', message }],
    options,
  });
}
