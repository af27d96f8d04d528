import { useQuery, type UseQueryOptions, type UseQueryResult } from '@tanstack/react-query';
import type {
  Checkpoint,
  SampleData,
  SeriesPage,
  Training,
  TrainingSummary,
} from '../../common/trainings.js';
import { request } from '../api/http.js';
import { extend, NO_SERIES, type Series } from './series.js';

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

/** Each refetch asks only for the points that are new. */
export function seriesQuery(id: string): UseQueryOptions<Series> {
  return {
    queryKey: ['trainings', id, 'series'],
    async queryFn({ client, queryKey, signal }) {
      let series = client.getQueryData<Series>(queryKey) ?? NO_SERIES;
      for (let more = true; more;) {
        const page = await request<SeriesPage>(`${trainingRoute(id)}/series?after=${series.position}`, {
          signal,
        });
        series = extend(series, page);
        more = page.more;
      }
      return series;
    },
    structuralSharing: false,
  };
}

export function useSamples(): UseQueryResult<SampleData[]> {
  return useQuery({ queryKey: ['samples'], queryFn: () => request<SampleData[]>('/api/samples') });
}
