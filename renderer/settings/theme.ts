import { desktop } from '../drop/desktop.js';
import { createSavedStore } from '../ui/store.js';

/** `light`, `dark`, or empty to follow the system. */
export const theme = createSavedStore('theme');

export function followTheme(): void {
  function apply() {
    const chosen = theme.get();
    document.documentElement.dataset.theme = chosen;
    void desktop?.setTheme(chosen === 'light' || chosen === 'dark' ? chosen : 'system');
  }
  apply();
  theme.subscribe(apply);
}
