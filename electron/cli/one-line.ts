import { startOf } from '../../common/text.js';

const MAX_CHARACTERS = 70;

/** The start of a text, to fit in a table's cell. */
export function oneLine(text: string): string {
  return startOf(text, MAX_CHARACTERS);
}
