import type { ReactNode } from 'react';
import type { DataReport, LengthSummary, RejectedRow, Row, Thumbnail } from '../../common/datasets.js';
import { Figures } from '../ui/facts.js';
import { capitalise, formatNumber, plural } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { Section } from '../ui/page.js';
import { BarList } from '../ui/progress.js';
import { type Column, Table } from '../ui/table.js';
import { MessagesViewer } from '../viewers/messages.js';
import { Thumbnails } from './thumbnails.js';

const MAX_ACRONYM = 'JSONL'.length;
const MAX_PREVIEW_CHARACTERS = 400;

const REJECTED_COLUMNS: Column<RejectedRow>[] = [
  { title: 'Row', kind: 'number', cell: ({ row }) => row },
  { title: 'Field', cell: ({ field }) => field },
  { title: 'Problem', kind: 'prose', cell: ({ reason }) => reason },
  { title: 'Remedy', kind: 'prose', cell: ({ remedy }) => remedy },
];

function clip(text: string): string {
  return text.length > MAX_PREVIEW_CHARACTERS ? `${text.slice(0, MAX_PREVIEW_CHARACTERS)}…` : text;
}

function previewCell(row: Row, field: string): ReactNode {
  if (!('messages' in row)) return clip((row as Record<string, string>)[field] ?? '');
  return (
    <MessagesViewer value={row.messages.map(({ role, content }) => ({ role, content: clip(content) }))} />
  );
}

function Preview({ rows }: { rows: Row[] }): ReactNode {
  const columns = Object.keys(rows[0] ?? {}).map((field): Column<Row> => ({
    title: capitalise(field),
    kind: 'prose',
    cell: (row) => previewCell(row, field),
  }));
  return (
    <Section
      title="Preview"
      aside={<span className="hint">The first {plural(rows.length, 'row')}, as read</span>}
    >
      <Table label="Preview" frame="short" columns={columns} rows={rows} />
    </Section>
  );
}

function LabelBalance({ labels }: { labels: NonNullable<DataReport['labels']> }): ReactNode {
  const sorted = labels.toSorted((a, b) => b.count - a.count);
  const most = sorted[0]?.count ?? 1;
  const items = sorted.map(({ label, count }) => ({
    name: label,
    share: count / most,
    figure: formatNumber(count),
  }));
  return (
    <Section title="Label balance" aside={<span className="hint">{plural(labels.length, 'label')}</span>}>
      <BarList label="Rows for each label" items={items} />
    </Section>
  );
}

function Lengths({ unit, min, median, p95, max }: LengthSummary): ReactNode {
  const items = Object.entries({ Shortest: min, Median: median, '95% of rows': p95, Longest: max }).map(
    ([name, length]) => ({ name, share: length / (max || 1), figure: formatNumber(length) }),
  );
  return (
    <Section title={`Length in ${unit}`}>
      <BarList label="Lengths" items={items} />
    </Section>
  );
}

export function DataFigures({ report }: { report: DataReport }): ReactNode {
  const items = {
    Format: report.format.length > MAX_ACRONYM ? capitalise(report.format) : report.format.toUpperCase(),
    'Rows kept': formatNumber(report.rows),
    Rejected: formatNumber(report.total - report.rows),
    Duplicates: formatNumber(report.duplicates),
  };
  return <Figures items={items} />;
}

export function Warnings({ warnings }: { warnings: string[] }): ReactNode {
  if (warnings.length === 0) return null;
  return (
    <Notice tone="warning">
      {warnings.map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
    </Notice>
  );
}

interface DataCheckProps {
  report: DataReport;
  tokenLengths?: LengthSummary;
  thumbnails?: Thumbnail[];
}

export function DataCheck({ report, tokenLengths, thumbnails }: DataCheckProps): ReactNode {
  const lengths = tokenLengths ?? report.lengths;
  return (
    <>
      <Warnings warnings={report.warnings} />
      {report.rejected.length > 0 && (
        <Section title="Rejected rows" aside={<span className="hint">Training goes on without them</span>}>
          <Table label="Rejected rows" frame="short" columns={REJECTED_COLUMNS} rows={report.rejected} />
        </Section>
      )}
      {thumbnails ? (
        <Thumbnails thumbnails={thumbnails} labelCount={report.labels?.length ?? 0} />
      ) : (
        <Preview rows={report.preview} />
      )}
      <div className="columns">
        {report.labels && <LabelBalance labels={report.labels} />}
        {lengths && <Lengths {...lengths} />}
      </div>
    </>
  );
}
