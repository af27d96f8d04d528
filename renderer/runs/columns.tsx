import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { HistoryEntry } from '../../common/history.js';
import type { Run } from '../../common/runs.js';
import { paths } from '../paths.js';
import { baseTitle } from '../train/words.js';
import { formatElapsed, formatNumber } from '../ui/format.js';
import type { Column } from '../ui/table.js';
import { RunState } from './run-state.js';

// Making a format takes far longer than using it, and a scroll draws many rows.
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' });
const DAY_AND_TIME = new Intl.DateTimeFormat(undefined, {
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: 'numeric',
});
const SOURCES = { window: 'App', api: 'Port' };

/** Undefined for a run from before the origin was kept. */
export function originOf({ kind, source }: Pick<Run, 'kind' | 'source'>): string | undefined {
  return kind === 'training' ? 'Training' : source && SOURCES[source];
}

function Summary({ id, kind, model, error, unrecorded, preview }: HistoryEntry): ReactNode {
  return (
    <>
      <Link className="row-link" href={kind === 'training' ? paths.training(id) : paths.run(id)}>
        {kind === 'training' ? baseTitle(model) : model}
      </Link>
      <span className="run-preview muted">
        {error?.message ?? (unrecorded ? <em>Content not recorded</em> : preview)}
      </span>
    </>
  );
}

/** Without the year, to leave the room to the input. */
function formatMoment(timestamp: string): string {
  const date = new Date(timestamp);
  return (date.toDateString() === new Date().toDateString() ? TIME : DAY_AND_TIME).format(date);
}

function tokensOf({ metrics: { input_tokens, output_tokens } }: HistoryEntry): string {
  return [input_tokens, output_tokens]
    .filter((count) => typeof count === 'number')
    .map(formatNumber)
    .join(' → ');
}

export const COLUMNS: Column<HistoryEntry>[] = [
  { title: 'Model and input', kind: 'main', cell: (entry) => <Summary {...entry} /> },
  { title: 'Status', width: 116, cell: (entry) => <RunState run={entry} /> },
  { title: 'Origin', kind: 'extra', width: 84, cell: originOf },
  { title: 'Tokens', kind: 'number', optional: true, width: 120, cell: tokensOf },
  {
    title: 'Took',
    kind: 'number',
    width: 100,
    cell: (entry) => formatElapsed(entry.createdAt, entry.completedAt),
  },
  {
    title: 'Started',
    kind: 'number',
    width: 160,
    cell: ({ createdAt }) => <span className="muted">{formatMoment(createdAt)}</span>,
  },
];
