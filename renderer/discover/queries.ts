import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { CatalogueEntry, HubModel, HubStatus, Pull, PullPlan } from '../../common/pulls.js';
import { request } from '../api/http.js';

export function usePulls(enabled = true): UseQueryResult<Pull[]> {
  return useQuery({ queryKey: ['pulls'], queryFn: () => request<Pull[]>('/api/pulls'), enabled });
}

/** Under `settings`, because what fits follows the memory budget. */
export function useCatalogue(): UseQueryResult<CatalogueEntry[]> {
  return useQuery({
    queryKey: ['settings', 'catalogue'],
    queryFn: () => request<CatalogueEntry[]>('/api/catalogue'),
  });
}

export const HUB_STATUS = ['hub'];

export function useHubStatus(): UseQueryResult<HubStatus> {
  return useQuery({ queryKey: HUB_STATUS, queryFn: () => request<HubStatus>('/api/hub') });
}

export function useHubSearch(q: string, format: string): UseQueryResult<HubModel[]> {
  const query = new URLSearchParams({ q, ...(format && { format }) });
  return useQuery({
    queryKey: ['hub-search', q, format],
    queryFn: ({ signal }) => request<HubModel[]>(`/api/hub/search?${query}`, { signal }),
  });
}

/** Never kept, since free disk and what the store has both change. */
export function usePlan(reference: string): UseQueryResult<PullPlan> {
  return useQuery({
    queryKey: ['pull-plan', reference],
    queryFn: ({ signal }) => request<PullPlan>('/api/pulls/plan', { body: { reference }, signal }),
    gcTime: 0,
  });
}
