import { useModels } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { createSavedStore, useStore } from '../ui/store.js';

/** The models that come with the app, and what each is good for. */
export const STARTERS = new Map([
  ['demo-chat', 'A tiny language model that rewrites dates, such as “3 May 2021”.'],
  ['fashion-mnist', 'Sorts pictures of clothes into ten classes.'],
]);

export const welcomeDismissed = createSavedStore('welcome-dismissed');

/** An owner is one until they have a model of their own, or say that they are not. Undefined until that is known. */
export function useIsNewcomer(): boolean | undefined {
  const owner = useIsOwner();
  const dismissed = useStore(welcomeDismissed);
  const { data: models, isError } = useModels();
  return owner && !dismissed && !isError && models?.every(({ name }) => STARTERS.has(name));
}
