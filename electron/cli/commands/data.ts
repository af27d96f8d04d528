import type { Command } from 'commander';
import type { DataReport, Row } from '../../../common/datasets.js';
import { withSession } from '../command.js';
import { addDataFlags, type DataFlags, locateData, toDataOptions } from '../data-flags.js';
import { oneLine } from '../one-line.js';
import { table, withProgress } from '../output.js';

const SHOWN = { rows: 5, labels: 20, rejected: 50 };

function cellsOf(row: Row): string[] {
  if (!('messages' in row)) return Object.values(row).map(oneLine);
  return row.messages.slice(-2).map(({ role, content }) => `${role}: ${oneLine(content)}`);
}

function section(title: string, rows: string[][], limit = Infinity): string | undefined {
  if (rows.length === 0) return undefined;
  const more = rows.length > limit ? `\n  and ${rows.length - limit} more, which --json lists` : '';
  return `${title}\n${table(rows.slice(0, limit).map((cells) => ['', ...cells]))}${more}`;
}

function summary({ format, kind, kinds, options, rows, total, duplicates, lengths }: DataReport): string {
  const { sheet, encoding, delimiter, columns = {} } = options;
  const others = kinds.filter((other) => other !== kind);
  const fields = {
    Format: [format, encoding, delimiter && `delimiter ${JSON.stringify(delimiter)}`]
      .filter(Boolean)
      .join(', '),
    Part: sheet,
    Kind: others.length > 0 ? `${kind} (with --kind, also ${others.join(', ')})` : kind,
    Columns: Object.entries(columns)
      .map(([role, name]) => `${role}=${name}`)
      .join(', '),
    Rows: `${rows} kept, ${total - rows} rejected`,
    Duplicates: String(duplicates),
    Lengths:
      lengths &&
      `${lengths.min} to ${lengths.max} ${lengths.unit}; median ${lengths.median}, 95% within ${lengths.p95}`,
  };
  return table(Object.entries(fields).flatMap(([label, value]) => (value ? [[label, value]] : [])));
}

function describe(report: DataReport): string {
  const { preview, labels = [], rejected, warnings, rows } = report;
  const balance = labels.map(({ label, count }) => [
    oneLine(label),
    String(count),
    `${((100 * count) / rows).toFixed(1)}%`,
  ]);
  const faults = rejected.map(({ row, field, reason, remedy }) => [
    `row ${row}`,
    field,
    `${reason} ${remedy}`,
  ]);
  return [
    summary(report),
    section('Preview', preview.slice(0, SHOWN.rows).map(cellsOf)),
    section(`Labels (${labels.length})`, balance, SHOWN.labels),
    section('Rejected', faults, SHOWN.rejected),
    section(
      'Warnings',
      warnings.map((warning) => [warning]),
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function dataCommand(program: Command): void {
  addDataFlags(program.command('data'))
    .description('show how a data set is read, and which rows are rejected')
    .argument(
      '<file>',
      'JSONL, JSON, CSV, TSV, xlsx, Parquet or text; a folder of images; a zip; or dataset:NAME',
    )
    .addHelpText('after', '\nExample:\n  tuneport data tickets.xlsx --column text=Body --column label=Team')
    .action((file: string, flags: DataFlags, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const request = { path: locateData(file), options: toDataOptions(flags) };
        const report = await withProgress((onProgress) =>
          client.task<DataReport>('/api/data', request, onProgress),
        );
        print(report, () => describe(report));
      }),
    );
}
