import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import type { Thumbnail } from '../../common/datasets.js';
import type { Progress } from '../../common/runs.js';
import type { PlanRequest, TrainingPlan, TrainingRequest } from '../../common/trainings.js';
import { runTask } from '../api/http.js';
import { useModels } from '../api/models.js';

const TYPING_PAUSE_MS = 300;

export interface PlanState {
  plan?: TrainingPlan;
  error: Error | null;
  /** The plan is that of an earlier request. */
  outdated: boolean;
  progress: Progress;
}

export function usePlan(
  draftId: number,
  { data, dataOptions, validation, base, recipe, input }: TrainingRequest,
): PlanState {
  const body: PlanRequest = { data, dataOptions, validation, base, recipe, input };
  // A model that is imported meanwhile may be the base that was missing.
  const versions = useModels().data?.map(({ version }) => version);
  const [progress, setProgress] = useState<Progress>({ stage: 'Reading the data', done: 0, total: 0 });
  const query = useQuery({
    queryKey: ['plan', draftId, body, versions],
    async queryFn({ signal, client }) {
      // A plan reads all the data, so the next keystroke gets time to cancel this one.
      if (input || dataOptions) await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE_MS));
      // Decoding pictures is slow, and the training's settings do not change them.
      const key = ['thumbnails', draftId, dataOptions];
      const known = client.getQueryData<Thumbnail[]>(key);
      const asked = { ...body, thumbnails: !known };
      const plan = await runTask<TrainingPlan>('/api/trainings/plan', asked, {
        signal,
        onProgress: setProgress,
      });
      return { ...plan, thumbnails: known ?? client.setQueryData<Thumbnail[]>(key, plan.thumbnails) };
    },
    enabled: versions !== undefined,
    placeholderData: keepPreviousData,
  });
  return { plan: query.data, error: query.error, outdated: query.isFetching, progress };
}
