import type { DataKind, RowOfKind } from '../../common/datasets.js';

/** Rows that stay on disk and are read by index. */
export interface Rows<Kind extends DataKind = DataKind> {
  kind: Kind;
  length: number;
  row(index: number): RowOfKind[Kind];
  /** The row's number in the user's file, for messages. */
  rowNumber(index: number): number;
}
