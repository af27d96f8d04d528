import type { ModelSpec } from '../../common/models.js';
import type { Rows } from '../data/dataset.js';
import type { LoopSettings } from './recipe.js';

/** Generating is slow, so a short job on a language model reports on fewer rows: one for this many trained. */
const TRAINED_PER_REPORTED = 10;
const MIN_REPORTED = 32;

function thinned(rows: Rows, limit: number): Rows {
  if (rows.length <= limit) return rows;
  const source = (index: number): number => Math.floor((index * rows.length) / limit);
  return {
    kind: rows.kind,
    length: limit,
    row: (index) => rows.row(source(index)),
    rowNumber: (index) => rows.rowNumber(source(index)),
  };
}

/** The held-out rows that the report scores after so many steps. */
export function reportedRows(
  heldOut: Rows,
  base: ModelSpec | undefined,
  steps: number,
  settings: LoopSettings,
): Rows {
  if (base?.description.engine !== 'llama') return heldOut;
  const trained = steps * settings.batch_size * settings.gradient_accumulation;
  return thinned(heldOut, Math.max(MIN_REPORTED, Math.round(trained / TRAINED_PER_REPORTED)));
}
