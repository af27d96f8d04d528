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
export const DATA_KINDS: DataKind[] = ['chat', 'text', 'labelled-text', 'pairs', 'labelled-images'];
export type Row = RowOfKind[DataKind];

/** The user's corrections to what was detected. */
export interface DataOptions {
  kind?: DataKind;
  /** Role (such as `text` or `label`) to column name. */
  columns?: Record<string, string>;
  encoding?: string;
  /** What parts a table's cells; for plain text, `line` or `paragraph`. */
  delimiter?: string;
  /** The part to read: a workbook's sheet, a list in a JSON object, a file or a split in a folder or zip. */
  sheet?: string;
  /** Whether a table's first row names its columns. */
  header?: boolean;
}

export interface RejectedRow {
  /** From 1: the line or spreadsheet row; in a JSON list, a Parquet file or a folder, the position. */
  row: number;
  /** The column, the image's name, or `row` when the whole row is at fault. */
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
  /** The parts that `options.sheet` can name, where there are several. */
  sheets?: string[];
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

export interface Thumbnail {
  label: string;
  row: number;
  /** A data URL. Absent for a picture that cannot be decoded. */
  url?: string;
}
