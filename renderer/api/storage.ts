import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { DiskUse, FoundModel, WatchedFolder } from '../../common/storage.js';
import { request } from './http.js';

/** No event says that a file of the home, or of another tool, has changed, so each visit asks again. */
function useStorageRoute<Reply>(path: string): UseQueryResult<Reply> {
  return useQuery({
    queryKey: ['storage', path],
    queryFn: () => request<Reply>(`/api/storage${path}`),
    refetchOnMount: 'always',
  });
}

export const useDiskUse = (): UseQueryResult<DiskUse> => useStorageRoute('');
export const useWatchedFolders = (): UseQueryResult<WatchedFolder[]> => useStorageRoute('/folders');
export const useFoundModels = (): UseQueryResult<FoundModel[]> => useStorageRoute('/found');
