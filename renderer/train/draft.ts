import { navigate } from 'wouter/use-browser-location';
import type { TrainingRequest } from '../../common/trainings.js';
import { bundle, type Item } from '../drop/source.js';
import { startActivity } from '../shell/activities.js';
import { createStore } from '../ui/store.js';

/** The training that is being set up. It waits while the user fetches a base model on another screen. */
export const draft = createStore<{ id: number; request: TrainingRequest } | undefined>(undefined);

export function reviseDraft(request: TrainingRequest): void {
  draft.set({ id: draft.get()?.id ?? 0, request });
}

/** Each call has its own id, so a file that was corrected and dropped again is read again. */
export function planTraining(request: TrainingRequest): void {
  draft.set({ id: Date.now(), request });
  navigate('/train/new');
}

export function trainOnItems(items: Item[]): void {
  const source = bundle(items);
  startActivity(source.name, async (watcher) => {
    planTraining({ data: await source.locate(watcher) });
    return undefined;
  });
}
