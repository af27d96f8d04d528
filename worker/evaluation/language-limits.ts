// How much a report asks of a language model, which the estimate of a job's time follows.

/** A reply may run to this multiple of the expected one's tokens, and a few more. */
export const REPLY_ALLOWANCE = { factor: 1.5, extra: 8 };
export const MAX_TEXT_TOKENS = 512;
/** The first rows of plain text are also continued from their middle, to show as samples. */
export const CONTINUED = { rows: 8, tokens: 24 };
