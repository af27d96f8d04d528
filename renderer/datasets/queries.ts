import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { datasetRoute, type SavedDataset, type SavedDatasetDetail } from '../../common/saved-datasets.js';
import { request } from '../api/http.js';

export function useDatasets(enabled = true): UseQueryResult<SavedDataset[]> {
  return useQuery({
    queryKey: ['datasets'],
    queryFn: () => request<SavedDataset[]>('/api/datasets'),
    enabled,
  });
}

export function useDataset(name: string, enabled = true): UseQueryResult<SavedDatasetDetail> {
  return useQuery({
    queryKey: ['datasets', name],
    queryFn: () => request<SavedDatasetDetail>(datasetRoute(name)),
    enabled,
  });
}
