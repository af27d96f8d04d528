import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ModelDetail, ModelSummary } from '../../common/models.js';
import { request } from './http.js';

export function modelRoute(name: string): string {
  return `/api/models/${encodeURIComponent(name)}`;
}

export function useModels(): UseQueryResult<ModelSummary[]> {
  return useQuery({ queryKey: ['models'], queryFn: () => request<ModelSummary[]>('/api/models') });
}

export function useModel(name: string): UseQueryResult<ModelDetail> {
  return useQuery({ queryKey: ['models', name], queryFn: () => request<ModelDetail>(modelRoute(name)) });
}
