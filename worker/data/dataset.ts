import type { DataKind, DataReport, RowOfKind } from '../../common/datasets.js';

/** Rows that stay on disk and are read by index. */
export interface Rows<Kind extends DataKind = DataKind> {
  kind: Kind;
  length: number;
  row(index: number): RowOfKind[Kind];
  /** The row's number in the user's file, for messages. */
  rowNumber(index: number): number;
}

export interface Dataset<Kind extends DataKind = DataKind> extends Rows<Kind> {
  report: DataReport;
  /** Of the source file; for a folder, of the names and contents of the files that were read. */
  sha256: string;
  subset(indices: ArrayLike<number>): Rows<Kind>;
  /** The index of the first row with the same input. A split keeps the rows of a group on one side. */
  groupOf(index: number): number;
  /** Removes what was written to the scratch folder. No row can be read afterwards. */
  close(): Promise<void>;
}
