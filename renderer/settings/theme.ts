import { createSavedStore } from '../ui/store.js';

/** `light`, `dark`, or empty to follow the system. */
export const theme = createSavedStore('theme');

export function followTheme(): void {
  const apply = () => (document.documentElement.dataset.theme = theme.get());
  apply();
  theme.subscribe(apply);
}
