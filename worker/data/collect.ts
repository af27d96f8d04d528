import type { DataReport, RejectedRow, Row } from '../../common/datasets.js';
import { TuneportError } from '../../common/errors.js';
import type { Dataset } from './dataset.js';
import type { Interpretation } from './layouts/detect.js';
import { checkCount, LIMITS, USE_A_PART } from './limits.js';
import { type Problem, type Reading, RowError, type SourceRecord, TOO_LONG, WHOLE_ROW } from './source.js';
import type { Spool } from './spool.js';
import { Statistics, textsOf } from './statistics.js';

export const PREVIEW_ROWS = 20;

/** Records, and how to make rows of them. */
export interface Content extends Interpretation {
  format: string;
  records: AsyncIterable<SourceRecord>;
  toPreview?(row: Row): Row;
  /** Called once the records have been read. */
  sha256(): Promise<string>;
}

function convert(record: SourceRecord, content: Content, reading: Reading): Row | Problem {
  if ('problem' in record) return record.problem;
  try {
    const row = content.toRow(record.values);
    if (textsOf(row).reduce((sum, text) => sum + text.length, 0) > LIMITS.rowCharacters) return TOO_LONG;
    if (!reading.lossy || !JSON.stringify(row).includes('\ufffd')) return row;
    const reason = `It has bytes that are not ${reading.detected.encoding} text.`;
    return { field: WHOLE_ROW, reason, remedy: 'Set the encoding, or retype the damaged characters.' };
  } catch (error) {
    if (error instanceof RowError) return error.problem;
    throw error;
  }
}

function describe({ row, field, reason, remedy }: RejectedRow): string {
  return `Row ${row}${field === WHOLE_ROW ? '' : `, ${field}`}: ${reason} ${remedy}`;
}

export function noRowsError(firstRejected?: RejectedRow): TuneportError {
  const message = firstRejected
    ? `No row can be used. ${describe(firstRejected)}`
    : 'The data is empty, or has only a header. Check that it is the right file, and that it was saved.';
  return new TuneportError('invalid_file', message);
}

/** Sorts every record into the spool or the rejected list, and reports on them. */
export async function collect(
  content: Content,
  spool: Spool<Row>,
  reading: Reading,
): Promise<Omit<Dataset, 'close'>> {
  const statistics = new Statistics();
  const numbers: number[] = [];
  const rejected: RejectedRow[] = [];
  for await (const record of content.records) {
    const result = convert(record, content, reading);
    if ('reason' in result) {
      const rejection = { row: record.number, ...result };
      rejected.push(rejection);
      checkCount(
        'rows that cannot be used',
        rejected.length,
        LIMITS.rejectedRows,
        describe(rejected[0] ?? rejection),
      );
    } else {
      checkCount('rows', numbers.push(record.number), LIMITS.rows, USE_A_PART);
      statistics.add(result, 'digest' in record ? record.digest : undefined);
      spool.append(result);
    }
  }
  if (numbers.length === 0) throw noRowsError(rejected[0]);

  const { kind } = content;
  const groups = statistics.groups();
  const row = (index: number): Row => spool.read(index);
  const rowNumber = (index: number): number => itemAt(numbers, index);
  const report: DataReport = {
    format: content.format,
    kind,
    kinds: content.kinds,
    availableColumns: content.availableColumns,
    ...(reading.sheets && { sheets: reading.sheets }),
    options: { kind, ...reading.detected },
    rows: numbers.length,
    total: numbers.length + rejected.length,
    rejected,
    ...statistics.summarise(groups, numbers, reading),
    preview: numbers.slice(0, PREVIEW_ROWS).map((_, index) => content.toPreview?.(row(index)) ?? row(index)),
    warnings: [...reading.warnings],
  };
  return {
    kind,
    length: numbers.length,
    report,
    sha256: await content.sha256(),
    row,
    rowNumber,
    groupOf: (index) => itemAt(groups, index),
    subset: (indices) => ({
      kind,
      length: indices.length,
      row: (index) => row(itemAt(indices, index)),
      rowNumber: (index) => rowNumber(itemAt(indices, index)),
    }),
  };
}

function itemAt(numbers: ArrayLike<number>, index: number): number {
  const number = numbers[index];
  if (number === undefined) throw new RangeError(`The data set has no row ${index}.`);
  return number;
}
