import { useQuery, type UseQueryOptions, type UseQueryResult } from '@tanstack/react-query';
import type {
  Checkpoint,
  MetricPoint,
  SampleData,
  Training,
  TrainingSummary,
} from '../../common/trainings.js';
import { request } from '../api/http.js';

export const trainingRoute = (id: string): string => `/api/trainings/${id}`;

export function useTrainings(): UseQueryResult<TrainingSummary[]> {
  return useQuery({ queryKey: ['trainings'], queryFn: () => request<TrainingSummary[]>('/api/trainings') });
}

export function useTraining(id: string): UseQueryResult<Training> {
  return useQuery({ queryKey: ['trainings', id], queryFn: () => request<Training>(trainingRoute(id)) });
}

export function useCheckpoints(id: string): UseQueryResult<Checkpoint[]> {
  return useQuery({
    queryKey: ['trainings', id, 'checkpoints'],
    queryFn: () => request<Checkpoint[]>(`${trainingRoute(id)}/checkpoints`),
  });
}

export function seriesQuery(id: string): UseQueryOptions<MetricPoint[]> {
  return {
    queryKey: ['series', id],
    queryFn: () => request<MetricPoint[]>(`${trainingRoute(id)}/metrics`),
    // Too long to fetch at each of the server's events, so it has a topic of its own.
    refetchOnMount: 'always',
    structuralSharing: false,
  };
}

export function useSamples(): UseQueryResult<SampleData[]> {
  return useQuery({ queryKey: ['samples'], queryFn: () => request<SampleData[]>('/api/samples') });
}
