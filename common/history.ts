// GET /api/history: predictions and trainings in one list.
import type { RunSummary } from './api.js';
import type { RunKind } from './runs.js';
import type { TrainingPhase } from './trainings.js';

export const HISTORY_STATES = ['under-way', 'succeeded', 'failed', 'canceled'] as const;

export interface HistoryFilters {
  /** For a training, its base or its result. */
  model?: string;
  kind?: RunKind;
  state?: (typeof HISTORY_STATES)[number];
  /** Only predictions have one. */
  source?: 'window' | 'api';
  /** The start of an id, or text in an input, output, log or error. */
  search?: string;
}

export interface HistoryEntry extends RunSummary {
  /** The start of the input; for a training, what it makes from what. */
  preview?: string;
  phase?: TrainingPhase;
  /** For a finished run: as `before`, it gives the runs that finished earlier. */
  cursor?: string;
}

export interface HistoryPage {
  /** Newest first. Empty when `before` is given. */
  underWay: HistoryEntry[];
  /** Last finished first. */
  finished: HistoryEntry[];
  /** Whether the limit left finished runs out. */
  more: boolean;
  /** As `after`, it gives only the runs that have finished since. */
  newest: string;
}
