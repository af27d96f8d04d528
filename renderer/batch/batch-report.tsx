import type { ReactNode } from 'react';
import type { BatchResult } from '../../common/batches.js';
import { formatDuration } from '../../common/format.js';
import { Figures } from '../ui/facts.js';
import { formatNumber, formatPercent, ifKnown } from '../ui/format.js';
import { Section } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { DownloadLink } from '../viewers/files.js';

const MAX_CELL_LENGTH = 200;

export function BatchReport({ result }: { result: BatchResult }): ReactNode {
  const [header = [], ...rows] = result.preview;
  const latencies = Object.entries(result.latencyMs ?? {}).map(
    ([percentile, ms]) => [`Latency, ${percentile}`, formatDuration(ms / 1000)] as const,
  );
  const figures = {
    Rows: formatNumber(result.rows),
    Failed: formatNumber(result.failed),
    Accuracy: ifKnown(result.accuracy, formatPercent),
    Time: formatDuration(result.seconds),
    ...Object.fromEntries(latencies),
  };
  const columns = header.map((title, index): Column<string[]> => ({
    title,
    kind: 'prose',
    cell: ({ [index]: cell = '' }) =>
      cell.length > MAX_CELL_LENGTH ? `${cell.slice(0, MAX_CELL_LENGTH)}…` : cell,
  }));
  return (
    <Section title="Results" aside={<DownloadLink href={result.results} title="Download the CSV" />}>
      <Figures items={figures} />
      <Table label="The first rows" columns={columns} rows={rows} />
      {rows.length < result.rows && <p className="hint">These are the first rows. The CSV has them all.</p>}
    </Section>
  );
}
