const MAX_CHARACTERS = 70;

/** The start of a text, to fit in a table's cell. */
export function oneLine(text: string): string {
  const characters = [...text.replace(/\s+/g, ' ')];
  return characters.slice(0, MAX_CHARACTERS).join('') + (characters.length > MAX_CHARACTERS ? '…' : '');
}
