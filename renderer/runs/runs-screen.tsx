import { useInfiniteQuery } from '@tanstack/react-query';
import { History } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunSummary } from '../../common/api.js';
import { request } from '../api/http.js';
import { paths } from '../paths.js';
import { Button, LinkButton } from '../ui/button.js';
import { formatElapsed, formatNumber, formatTime, shortId } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Empty, Page } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { RunState } from './run-state.js';

const PAGE_SIZE = 50;

function metricColumn(title: string, name: string): Column<RunSummary> {
  const cell = ({ metrics: { [name]: value } }: RunSummary) =>
    typeof value === 'number' && formatNumber(value);
  return { title, kind: 'number', cell };
}

const COLUMNS: Column<RunSummary>[] = [
  {
    title: 'Model',
    kind: 'main',
    cell: ({ id, model, error }) => (
      <>
        <Link className="row-link" href={paths.run(id)}>
          {model}
        </Link>
        {error && <span className="muted"> · {error.message}</span>}
      </>
    ),
  },
  { title: 'Run', kind: 'extra', cell: ({ id }) => <code>{shortId(id)}</code> },
  { title: 'Status', cell: (run) => <RunState run={run} /> },
  metricColumn('Tokens in', 'input_tokens'),
  metricColumn('Tokens out', 'output_tokens'),
  { title: 'Took', kind: 'number', cell: (run) => formatElapsed(run.createdAt, run.completedAt) },
  { title: 'Started', kind: 'number', cell: ({ createdAt }) => formatTime(createdAt) },
];

export function RunsScreen(): ReactNode {
  const query = useInfiniteQuery({
    queryKey: ['runs'],
    initialPageParam: '',
    queryFn: ({ pageParam }) =>
      request<RunSummary[]>(`/api/runs?limit=${PAGE_SIZE}${pageParam && `&before=${pageParam}`}`),
    getNextPageParam: (page) => page[PAGE_SIZE - 1]?.id,
    select: ({ pages }) => pages.flat(),
  });

  function renderRuns(runs: RunSummary[]) {
    if (runs.length === 0) {
      return (
        <Empty
          icon={History}
          title="No runs yet"
          actions={<LinkButton href="/playground">Open the playground</LinkButton>}
        >
          Every request, from this window or from the port, is listed here with its input, output and timings.
        </Empty>
      );
    }
    return (
      <>
        <Table label="Runs" frame="page" columns={COLUMNS} rows={runs} rowKey={({ id }) => id} />
        {query.hasNextPage && (
          <div className="table-more">
            <Button busy={query.isFetchingNextPage} onClick={() => void query.fetchNextPage()}>
              Show older runs
            </Button>
          </div>
        )}
      </>
    );
  }

  return (
    <Page title="Runs">
      <Loaded query={query}>{renderRuns}</Loaded>
    </Page>
  );
}
