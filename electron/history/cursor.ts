import { invalidField } from '../../common/errors.js';

/** A place in the history. Predictions are in the order of their rows, and trainings in that of their ends. */
export interface Cursor {
  position: number;
  /** In milliseconds. */
  time: number;
}

export function formatCursor({ position, time }: Cursor): string {
  return `${position}-${time}`;
}

export function parseCursor(field: string, text: string): Cursor {
  const [, position, time] = /^(\d{1,15})-(\d{1,15})$/.exec(text) ?? [];
  if (!position) throw invalidField(field, 'is not a cursor from an earlier answer');
  return { position: Number(position), time: Number(time) };
}
