// The bodies of the routes under /api/datasets: the data sets that are kept in the home.
import type { DataOptions, RowOfKind } from './datasets.js';

export const SAVED_KINDS = ['chat', 'labelled-text', 'labelled-images'] as const;
export type SavedKind = (typeof SAVED_KINDS)[number];
export type Example = RowOfKind[SavedKind];

const PREFIX = 'dataset:';

/** What stands for a saved data set wherever the path of data is taken. */
export function datasetReference(name: string): string {
  return PREFIX + name;
}

/** Undefined for a path. */
export function datasetNamedBy(reference: string): string | undefined {
  return reference.startsWith(PREFIX) ? reference.slice(PREFIX.length) : undefined;
}

export function datasetRoute(name: string): string {
  return `/api/datasets/${encodeURIComponent(name)}`;
}

export function kindOfExample(example: Example): SavedKind {
  if ('messages' in example) return 'chat';
  return 'text' in example ? 'labelled-text' : 'labelled-images';
}

export function exportNameOf({ name, kind }: Pick<SavedDataset, 'name' | 'kind'>): string {
  return `${name}.${kind === 'labelled-images' ? 'zip' : 'jsonl'}`;
}

/** GET /api/datasets, last changed first. */
export interface SavedDataset {
  name: string;
  kind: SavedKind;
  rows: number;
  /** The model that was last corrected. */
  model?: string;
  updatedAt: string;
}

/** GET /api/datasets/:name */
export interface SavedDatasetDetail extends SavedDataset {
  /** Commonest first. Empty for chats. */
  labels: { label: string; count: number }[];
}

/** POST /api/datasets/:name/rows, which makes the data set if need be, and answers with it. */
export interface AddRowRequest {
  /** It replaces the row with the same input. An `image` is a data URL or an `/api/files/…` address. */
  example: Example;
  /** The model whose answer this corrects. */
  model?: string;
}

/** GET /api/datasets/:name/rows, newest first. An `image` is the route that gives the picture. */
export interface SavedRow extends AddRowRequest {
  id: number;
  createdAt: string;
}

/** POST /api/datasets/:name/imports: adds the rows of a file or folder. */
export interface ImportRowsRequest {
  path: string;
  options?: DataOptions;
}

export interface ImportedRows {
  added: number;
  /** Rows whose input the data set already had. It keeps its own answer. */
  known: number;
  rejected: number;
}
