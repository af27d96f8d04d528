import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatBytes, formatDuration } from '../../common/format.js';
import type { Figures as LiveFigures, Sample, WorkerFigures } from '../../common/server.js';
import { ModelStatus } from '../models/model-status.js';
import { paths } from '../paths.js';
import { Chart, type Line } from '../ui/chart.js';
import { Figures } from '../ui/facts.js';
import { formatNumber, formatTime, ifKnown } from '../ui/format.js';
import { Section } from '../ui/page.js';
import { Tag, Waiting } from '../ui/status.js';
import { type Column, Table } from '../ui/table.js';
import { SECONDS_KEPT, useFigures } from './figures.js';

const CHART_HEIGHT = 112;

function WorkerName({ name, kind }: WorkerFigures): ReactNode {
  if (kind === 'job') {
    return (
      <>
        {name} <Tag>job</Tag>
      </>
    );
  }
  return (
    <Link className="row-link" href={paths.model(name)}>
      {name}
    </Link>
  );
}

const WORKER_COLUMNS: Column<WorkerFigures>[] = [
  { title: 'Worker', kind: 'main', cell: (worker) => <WorkerName {...worker} /> },
  { title: 'State', cell: (worker) => <ModelStatus status={worker} /> },
  { title: 'Running', kind: 'number', cell: ({ running }) => running },
  { title: 'Waiting', kind: 'number', cell: ({ queued = 0 }) => queued },
  { title: 'Memory', kind: 'number', cell: ({ residentBytes }) => ifKnown(residentBytes, formatBytes) },
  {
    title: 'Reserved',
    kind: 'number',
    optional: true,
    cell: ({ memoryBytes }) => ifKnown(memoryBytes, formatBytes),
  },
  { title: 'Threads', kind: 'number', cell: ({ threads }) => threads },
  { title: 'Process', kind: 'number', optional: true, cell: ({ pid }) => pid },
];

function Charts({ samples }: { samples: Sample[] }): ReactNode {
  const now = samples.at(-1)?.time ?? 0;
  function line(label: string, key: keyof Sample): Line {
    const known = samples.filter((sample) => sample[key] !== undefined);
    return { label, steps: known.map(({ time }) => time), values: known.map((sample) => sample[key] ?? 0) };
  }
  const charts = [
    {
      title: 'Requests a second',
      format: formatNumber,
      lines: [line('Requests', 'runs')],
    },
    {
      title: 'Latency',
      format: formatDuration,
      lines: [line('Median', 'medianSeconds'), line('p95', 'p95Seconds')],
    },
    { title: 'Tokens a second', format: formatNumber, lines: [line('Tokens', 'outputTokens')] },
    { title: 'Memory', format: formatBytes, lines: [line('Memory', 'memoryBytes')] },
  ];
  return (
    <div className="live-charts">
      {charts.map((chart) => (
        <Chart key={chart.title} {...chart} height={CHART_HEIGHT} timeSpan={[now - SECONDS_KEPT, now]} />
      ))}
    </div>
  );
}

function Totals({ totals, memory, startedAt, samples }: LiveFigures): ReactNode {
  const now = samples.at(-1)?.time ?? 0;
  const items = {
    Requests: formatNumber(totals.runs),
    Failed: formatNumber(totals.failed),
    'Tokens written': formatNumber(totals.outputTokens),
    'Memory reserved': `${formatBytes(memory.reservedBytes)} of ${formatBytes(memory.budgetBytes)}`,
    'Up for': (
      <span title={formatTime(startedAt)}>
        {formatDuration(Math.max(1, now - Date.parse(startedAt) / 1000))}
      </span>
    ),
  };
  return <Figures items={items} />;
}

export function Activity(): ReactNode {
  const figures = useFigures();
  if (!figures) return <Waiting>Waiting for the first figures…</Waiting>;
  return (
    <div className="stack-loose">
      <div className="stack">
        <Totals {...figures} />
        <Charts samples={figures.samples} />
      </div>
      <Section title="Workers">
        {figures.workers.length > 0 ? (
          <Table label="Workers" columns={WORKER_COLUMNS} rows={figures.workers} />
        ) : (
          <p className="card muted">
            No model is loaded. Each one loads on its first request, and unloads when idle.
          </p>
        )}
      </Section>
    </div>
  );
}
