import { useQuery } from '@tanstack/react-query';
import { useEffect, useMemo, useState } from 'react';
import type { Progress } from '../../common/runs.js';
import { isAtRest, type MetricPoint, type Training, type TrainingEvent } from '../../common/trainings.js';
import { connected, refresh } from '../api/connection.js';
import { streamEvents } from '../api/http.js';
import { throttle } from '../api/throttle.js';
import { useStore } from '../ui/store.js';
import { seriesQuery, trainingRoute } from './queries.js';

const REDRAW_MS = 250;

interface Live {
  points: MetricPoint[];
  progress?: Progress;
}

function mergeByStep(points: MetricPoint[]): MetricPoint[] {
  const merged = new Map<number, MetricPoint['values']>();
  for (const { step, values } of points) merged.set(step, { ...merged.get(step), ...values });
  return [...merged].map(([step, values]) => ({ step, values })).sort((a, b) => a.step - b.step);
}

/** Reports what has streamed so far, a few times a second however fast the steps come. */
async function follow(id: string, signal: AbortSignal, onChange: (live: Live) => void): Promise<void> {
  const live: Live = { points: [] };
  const redraw = throttle(REDRAW_MS, () => onChange({ ...live }));
  for await (const event of streamEvents<TrainingEvent>(`${trainingRoute(id)}/events`, { signal })) {
    if (event.type === 'status') {
      // The stream replays nothing, so the steps before it opened come from the stored series.
      void refresh('series');
      if (isAtRest(event.run)) return;
    }
    if (event.type === 'progress') live.progress = event;
    if (event.type === 'metric' && event.step !== undefined)
      live.points.push({ step: event.step, values: event.values });
    redraw();
  }
}

/** A training's series and progress, kept up to date while it runs. */
export function useLive(training: Training): Live {
  const { id } = training;
  const active = !isAtRest(training);
  const online = useStore(connected);
  const stored = useQuery(seriesQuery(id)).data;
  const [live, setLive] = useState<Live>({ points: [] });

  useEffect(() => {
    if (!active || !online) return;
    const controller = new AbortController();
    // A lost connection has its own banner, and this starts again when it heals.
    follow(id, controller.signal, setLive).catch(() => undefined);
    return () => {
      controller.abort();
      void refresh('series');
    };
  }, [id, active, online]);

  const points = useMemo(() => mergeByStep([...(stored ?? []), ...live.points]), [stored, live]);
  return { points, progress: (active && live.progress) || training.progress };
}
