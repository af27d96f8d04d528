import type { ReactNode } from 'react';
import { type ErrorInfo, toErrorInfo } from '../../common/errors.js';
import type { Progress } from '../../common/runs.js';
import type { Watcher } from '../api/http.js';
import { createStore } from '../ui/store.js';

const OUTCOME_SHOWN_MS = 10_000;

export interface Outcome {
  message: string;
  next?: { title: string; href: string };
}

/** Work that goes on whichever screen is open, such as an import. */
export interface Activity {
  id: number;
  title: string;
  progress: Progress;
  outcome?: Outcome;
  error?: ErrorInfo;
  /** A control that may get past the error. */
  remedy?: ReactNode;
  /** Also cancels it, if it is still running. */
  dismiss: () => void;
}

export const activities = createStore<Activity[]>([]);
let lastId = 0;

/** Work that has no outcome to tell leaves the tray as soon as it succeeds. */
export function startActivity(
  title: string,
  work: (watcher: Watcher) => Promise<Outcome | undefined>,
  remedyFor?: (error: ErrorInfo, dismiss: () => void) => ReactNode,
): void {
  const id = ++lastId;
  const controller = new AbortController();
  const update = (change: Partial<Activity>) =>
    activities.set(
      activities.get().map((activity) => (activity.id === id ? { ...activity, ...change } : activity)),
    );
  const dismiss = () => {
    controller.abort();
    activities.set(activities.get().filter((activity) => activity.id !== id));
  };
  activities.set([
    ...activities.get(),
    { id, title, dismiss, progress: { stage: 'Starting', done: 0, total: 0 } },
  ]);
  work({ signal: controller.signal, onProgress: (progress) => update({ progress }) }).then(
    (outcome) => {
      update({ outcome });
      setTimeout(dismiss, outcome ? OUTCOME_SHOWN_MS : 0);
    },
    (failure: unknown) => {
      const error = toErrorInfo(failure);
      update({ error, remedy: remedyFor?.(error, dismiss) });
    },
  );
}

export function announce(title: string, outcome: Outcome): void {
  startActivity(title, () => Promise.resolve(outcome));
}

export function reportFailure(title: string, error: Error): void {
  startActivity(title, () => Promise.reject(error));
}
