/** Whether this is the note that the history keeps in place of a large value. */
export function isUnrecorded(value: unknown): boolean {
  return typeof value === 'string' && /^\(not recorded: \d+ characters\)$/.test(value);
}
