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
    queryKey: ['trainings', id, 'metrics'],
    queryFn: () => request<MetricPoint[]>(`${trainingRoute(id)}/metrics`),
    // Steps are added without a word from the server's event stream.
    refetchOnMount: 'always',
    structuralSharing: false,
  };
}

export function useSamples(): UseQueryResult<SampleData[]> {
  return useQuery({ queryKey: ['samples'], queryFn: () => request<SampleData[]>('/api/samples') });
}
