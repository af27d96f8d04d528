import type { BatchPlan, BatchResult, BatchRow } from '../../common/batches.js';
import { type Classification, isRecord, type PredictorSchema } from '../../common/schema.js';
import { hasField } from '../../common/schema-walk.js';
import { toJson } from '../json.js';
import { REDACTED } from '../../common/redact.js';

export interface RowOutcome {
  row: BatchRow;
  output?: unknown;
  error?: string;
  milliseconds: number;
}

const PREVIEW_ROWS = 20;

/** A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text. */
function csvCell(text: string): string {
  const isFormula = /^\s*[=+\-@]|^[\t\r]/.test(text) && !/^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
  // Always quoted, since some spreadsheets also split at semicolons.
  return `"${isFormula ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

export function csvLine(cells: string[]): string {
  return `${cells.map(csvCell).join(',')}\r\n`;
}

/** The nearest-rank percentile of sorted values. */
function percentile(sorted: Float64Array, percent: number): number {
  return sorted[Math.ceil((sorted.length * percent) / 100) - 1] ?? 0;
}

/** What a label is compared with: a classifier's choice, or the output as text. */
function answerOf(output: unknown): string {
  const single: unknown =
    Array.isArray(output) && output.length === 1 && isRecord(output[0]) ? output[0] : output;
  const answer = isRecord(single)
    ? (single.label ?? (Object.keys(single).length === 1 ? Object.values(single)[0] : output))
    : single;
  return typeof answer === 'string' ? answer : (toJson(answer) ?? '');
}

/** Turns outcomes into the lines of the results file, and keeps the figures. */
export class Results {
  readonly header: string[];
  private readonly preview: string[][];
  private readonly latencies: number[] = [];
  private readonly secretColumns: string[];
  private readonly hasScore: boolean;
  private failed = 0;
  private labelled = 0;
  private correct = 0;

  constructor(
    private readonly plan: BatchPlan,
    schema: PredictorSchema,
  ) {
    this.hasScore = schema.output['x-meaning'] === 'label-scores';
    this.secretColumns = Object.entries(plan.columns)
      .filter(([name]) =>
        hasField(schema.input.properties?.[name] ?? {}, (field) => field['x-meaning'] === 'secret'),
      )
      .map(([, column]) => column);
    const added = [
      'output',
      ...(this.hasScore ? ['score'] : []),
      ...(plan.label ? ['correct'] : []),
      'error',
      'milliseconds',
    ];
    const distinct = (name: string): string =>
      plan.availableColumns.includes(name) ? `result_${name}` : name;
    this.header = [distinct('row'), ...plan.availableColumns, ...added.map(distinct)];
    this.preview = [this.header];
  }

  add({ row, output, error, milliseconds }: RowOutcome): string[] {
    const answer = error === undefined ? answerOf(output) : '';
    const expected = this.plan.label === undefined ? '' : (row.cells[this.plan.label]?.trim() ?? '');
    const isCorrect = error === undefined && answer.trim() === expected;
    if (error === undefined) this.latencies.push(milliseconds);
    else this.failed++;
    if (expected) this.labelled++;
    if (expected && isCorrect) this.correct++;
    const cells = [
      String(row.number),
      ...this.plan.availableColumns.map((column) =>
        this.secretColumns.includes(column) ? REDACTED : (row.cells[column] ?? ''),
      ),
      this.hasScore || typeof output !== 'object' ? answer : toJson(output),
      ...(this.hasScore ? [(output as Classification | undefined)?.score.toFixed(4) ?? ''] : []),
      ...(this.plan.label ? [expected && String(isCorrect)] : []),
      error ?? '',
      milliseconds.toFixed(1),
    ];
    if (this.preview.length <= PREVIEW_ROWS) this.preview.push(cells.map((cell) => cell.slice(0, 500)));
    return cells;
  }

  summary(): Pick<BatchResult, 'failed' | 'latencyMs' | 'accuracy' | 'preview'> {
    const sorted = Float64Array.from(this.latencies).sort();
    const [p50, p90, p99] = [percentile(sorted, 50), percentile(sorted, 90), percentile(sorted, 99)];
    return {
      failed: this.failed,
      latencyMs: sorted.length > 0 ? { p50, p90, p99 } : undefined,
      accuracy: this.labelled > 0 ? this.correct / this.labelled : undefined,
      preview: this.preview,
    };
  }
}
