import { createStore, useStore } from '../../ui/store.js';

interface Panels {
  list: boolean;
  parameters: boolean;
}

const wideWindow = matchMedia('(min-width: 1200px)');
const isWide = createStore(wideWindow.matches);
wideWindow.addEventListener('change', ({ matches }) => isWide.set(matches));

/** What the user chose, for a wide window with one model, one with two, and a narrow one. */
const chosen = createStore({
  roomy: { list: true, parameters: true },
  shared: { list: false, parameters: true },
  narrow: { list: false, parameters: false },
});

/** The panels beside the chat. A narrow window has room for one at a time. */
export function usePanels(modelCount: number): [Panels, (panel: keyof Panels, open: boolean) => void] {
  const wideLayout = modelCount > 1 ? 'shared' : 'roomy';
  const layout = useStore(isWide) ? wideLayout : 'narrow';
  const all = useStore(chosen);
  function setOpen(panel: keyof Panels, open: boolean) {
    const others = layout === 'narrow' ? { list: false, parameters: false } : all[layout];
    chosen.set({ ...all, [layout]: { ...others, [panel]: open } });
  }
  return [all[layout], setOpen];
}
