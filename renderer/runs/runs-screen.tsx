import './runs.css';
import { ArrowUp, History, Pause, Play, SearchX } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import type { HistoryEntry, HistoryPage } from '../../common/history.js';
import { useSettings } from '../api/settings.js';
import { Button, LinkButton } from '../ui/button.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice } from '../ui/notice.js';
import { Empty, Page } from '../ui/page.js';
import { Waiting } from '../ui/status.js';
import { VirtualTable } from '../ui/virtual-table.js';
import { COLUMNS } from './columns.js';
import { Filters, useFilters } from './filters.js';
import { type OlderRuns, useNewestRuns, useOlderRuns } from './use-history.js';

/** The list stands still while the user reads it: on request, or once it is scrolled. */
interface Hold {
  page: HistoryPage;
  /** The filters that it was taken under. */
  key: string;
  byScrolling: boolean;
}

const entriesOf = ({ underWay, finished }: HistoryPage): HistoryEntry[] => [...underWay, ...finished];

function hasNewer(latest: HistoryPage, held: HistoryPage): boolean {
  const known = new Set(entriesOf(held).map(({ id }) => id));
  return entriesOf(latest).some(({ id }) => !known.has(id));
}

function NoRuns({ isFiltered }: { isFiltered: boolean }): ReactNode {
  if (useSettings().data?.values.history === 0) {
    return (
      <Empty
        icon={History}
        title="The history is off"
        actions={<LinkButton href="/settings?tab=History">Open the settings</LinkButton>}
      >
        No finished prediction is kept, so only trainings and runs under way show here.
      </Empty>
    );
  }
  if (isFiltered) {
    return (
      <Empty
        icon={SearchX}
        title="No run matches"
        actions={<LinkButton href="/runs">Clear the filters</LinkButton>}
      >
        A search looks through inputs, outputs, logs and errors, as far as they were recorded.
      </Empty>
    );
  }
  return (
    <Empty
      icon={History}
      title="No runs yet"
      actions={<LinkButton href="/playground">Open the playground</LinkButton>}
    >
      Every prediction and training, from this window or from the port, is listed here with its input, output
      and timings.
    </Empty>
  );
}

function Footer({ error, isLoading, loadMore }: OlderRuns): ReactNode {
  if (!error && !isLoading) return null;
  return (
    <div className="runs-footer">
      {isLoading ? (
        <Waiting>Looking for older runs…</Waiting>
      ) : (
        <ErrorNotice error={error} action={<Button onClick={loadMore}>Try again</Button>} />
      )}
    </div>
  );
}

export function RunsScreen(): ReactNode {
  const filters = useFilters();
  const key = JSON.stringify(filters);
  const newest = useNewestRuns(filters);
  const [lastHold, setHold] = useState<Hold>();
  const hold = lastHold?.key === key ? lastHold : undefined;
  const page = hold?.page ?? newest.data;
  const older = useOlderRuns(filters, hold?.page);
  const rows = useMemo(() => {
    // A held run that was under way keeps its place, and still shows how it ends.
    const latest = new Map(newest.data && entriesOf(newest.data).map((entry) => [entry.id, entry]));
    return page
      ? entriesOf(page)
          .map((entry) => latest.get(entry.id) ?? entry)
          .concat(older.entries)
      : [];
  }, [page, newest.data, older.entries]);
  const isBehind = hold && newest.data && hasNewer(newest.data, hold.page);

  function pause(byScrolling: boolean) {
    if (!hold && newest.data && !newest.isPlaceholderData) setHold({ page: newest.data, key, byScrolling });
  }
  function resume() {
    document.querySelector('.runs .table')?.scrollTo({ top: 0 });
    setHold(undefined);
  }
  function onScroll({ scrollTop }: Element) {
    if (scrollTop > 0) pause(true);
    else if (hold?.byScrolling) setHold(undefined);
  }

  const toggle = rows.length > 0 && (
    <Button variant="ghost" icon={hold ? Play : Pause} onClick={hold ? resume : () => pause(false)}>
      {hold ? 'Follow new runs' : 'Hold the list'}
    </Button>
  );
  const list = (
    <div
      className="runs"
      aria-busy={newest.isPlaceholderData}
      onScrollCapture={({ target }) => onScroll(target as Element)}
    >
      {isBehind && (
        <div className="runs-newer">
          <Button variant="primary" icon={ArrowUp} onClick={resume}>
            Newer runs
          </Button>
        </div>
      )}
      <VirtualTable
        key={key}
        label="Runs"
        columns={COLUMNS}
        rows={rows}
        rowKey={({ id }) => id}
        onNearEnd={older.loadMore}
        footer={<Footer {...older} />}
      />
    </div>
  );
  return (
    <Page title="Runs" actions={toggle} toolbar={<Filters />}>
      <Loaded query={newest}>{() => (rows.length > 0 ? list : <NoRuns isFiltered={key !== '{}'} />)}</Loaded>
    </Page>
  );
}
