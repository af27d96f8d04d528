import { keepPreviousData, useInfiniteQuery, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { HistoryEntry, HistoryFilters, HistoryPage } from '../../common/history.js';
import { sleep } from '../api/connection.js';
import { request } from '../api/http.js';

const PAGE_SIZE = 100;
/** However many runs there are, the list asks this seldom. */
const MIN_GAP_MS = 500;

function fetchPage(
  filters: HistoryFilters,
  from: { before?: string; after?: string },
  signal: AbortSignal,
): Promise<HistoryPage> {
  const given = Object.entries({ ...filters, ...from, limit: String(PAGE_SIZE) }).filter(
    ([, value]) => value,
  );
  return request(`/api/history?${new URLSearchParams(given).toString()}`, { signal });
}

/** The newest page, from the one before it and the runs that have finished since. */
function advance(known: HistoryPage, fresh: HistoryPage): HistoryPage {
  const finished = fresh.more ? fresh.finished : [...fresh.finished, ...known.finished];
  const more = fresh.more || known.more || finished.length > PAGE_SIZE;
  return { ...fresh, finished: finished.slice(0, PAGE_SIZE), more };
}

/** The newest runs. An event fetches only what has finished since the last answer. */
export function useNewestRuns(filters: HistoryFilters): UseQueryResult<HistoryPage> {
  return useQuery({
    queryKey: ['runs', 'newest', filters],
    async queryFn({ client, queryKey, signal }) {
      const { data: known, dataUpdatedAt = 0 } = client.getQueryState<HistoryPage>(queryKey) ?? {};
      if (!known) return fetchPage(filters, {}, signal);
      await sleep(dataUpdatedAt + MIN_GAP_MS - Date.now());
      return advance(known, await fetchPage(filters, { after: known.newest }, signal));
    },
    placeholderData: keepPreviousData,
    structuralSharing: false,
    gcTime: 0,
  });
}

const NONE: HistoryEntry[] = [];
const flatten = ({ pages }: { pages: HistoryPage[] }) => pages.flatMap(({ finished }) => finished);

export interface OlderRuns {
  entries: HistoryEntry[];
  error: Error | null;
  isLoading: boolean;
  loadMore: () => void;
}

/** The runs that follow a page. They have finished, so no event makes them stale. */
export function useOlderRuns(filters: HistoryFilters, page: HistoryPage | undefined): OlderRuns {
  const cursor = page?.more ? page.finished.at(-1)?.cursor : undefined;
  const query = useInfiniteQuery({
    queryKey: ['older-runs', filters, cursor],
    initialPageParam: cursor,
    queryFn: ({ pageParam, signal }) => fetchPage(filters, { before: pageParam }, signal),
    getNextPageParam: ({ more, finished }) => (more ? finished.at(-1)?.cursor : undefined),
    select: flatten,
    enabled: cursor !== undefined,
    structuralSharing: false,
    gcTime: 0,
  });
  return {
    entries: query.data ?? NONE,
    error: query.error,
    isLoading: query.isFetching,
    loadMore: () => cursor && void query.fetchNextPage({ cancelRefetch: false }),
  };
}
