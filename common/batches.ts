// The bodies of the routes that run a model over many rows. docs/batches.md describes them.
import type { DataOptions } from './datasets.js';

/** POST /api/batches, which streams progress on request, and POST /api/batches/plan. */
export interface BatchRequest {
  model: string;
  /** A table, or a folder whose files are the rows. */
  path: string;
  options?: DataOptions;
  /** Input name to column name. Without it, columns are matched by name. */
  columns?: Record<string, string>;
  /** Inputs that are the same for every row. */
  input?: Record<string, unknown>;
  /** The column of right answers; the empty string for none. Without it, one is looked for by name. */
  label?: string;
  /** How many rows run at once. */
  concurrency?: number;
}

export interface BatchPlan {
  rows: number;
  availableColumns: string[];
  columns: Record<string, string>;
  label?: string;
  warnings: string[];
  /** The one of the warnings that says that a row was only guessed to be the header. */
  headerDoubt?: string;
}

export interface BatchResult extends BatchPlan {
  failed: number;
  seconds: number;
  /** From sending a row to its answer, over the rows that succeeded. */
  latencyMs?: { p50: number; p90: number; p99: number };
  /** From 0 to 1, over the rows that have a label. A failed row counts as wrong. */
  accuracy?: number;
  /** The address of the CSV file. */
  results: string;
  /** Its header and first rows. */
  preview: string[][];
}

/** A folder is read as a table with these columns. `folder` is the name of the sub-folder that a file is in. */
export const FOLDER_COLUMNS = { file: 'file', folder: 'folder' } as const;

/** One line of the file that the `read-batch` job writes. */
export interface BatchRow {
  number: number;
  cells: Record<string, string>;
  /** Why the row could not be read. */
  problem?: string;
}

export interface BatchSource {
  isFolder: boolean;
  rows: number;
  columns: string[];
  warnings: string[];
  headerDoubt?: string;
}
