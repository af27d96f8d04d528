import type { ChatMessage } from './schema.js';

/** The row that each kind of data set holds. */
export interface RowOfKind {
  chat: { messages: ChatMessage[] };
  text: { text: string };
  'labelled-text': { text: string; label: string };
  pairs: { anchor: string; positive: string };
  /** `image` is an absolute path while the data set is open, and a relative one in a preview. */
  'labelled-images': { image: string; label: string };
}

export type DataKind = keyof RowOfKind;
export type Row = RowOfKind[DataKind];

/** The user's corrections to what was detected. */
export interface DataOptions {
  kind?: DataKind;
  /** Role (such as `text` or `label`) to column name. */
  columns?: Record<string, string>;
  encoding?: string;
  delimiter?: string;
  sheet?: string;
  /** Whether a table's first row names its columns. */
  header?: boolean;
}

export interface RejectedRow {
  /** As the user's editor or spreadsheet numbers it, from 1. */
  row: number;
  field: string;
  reason: string;
  remedy: string;
}

export interface LengthSummary {
  unit: 'tokens' | 'characters';
  min: number;
  median: number;
  p95: number;
  max: number;
}

/** How a data set was read. */
export interface DataReport {
  format: string;
  kind: DataKind;
  /** Every kind that it can be read as, likeliest first. */
  kinds: DataKind[];
  /** The columns that the file has. */
  availableColumns: string[];
  /** The options in effect, detected or given. */
  options: DataOptions;
  /** Rows kept. With the rejected ones they make `total`. */
  rows: number;
  total: number;
  rejected: RejectedRow[];
  duplicates: number;
  labels?: { label: string; count: number }[];
  lengths?: LengthSummary;
  preview: Row[];
  warnings: string[];
}
