import { Fragment, type ReactNode } from 'react';
import { createStore, useStore } from '../ui/store.js';

/** What a dialog that `showDialog` opens is given. */
export interface Closable {
  onClose: () => void;
}

const waiting = createStore<{ id: number; render: (props: Closable) => ReactNode }[]>([]);
let lastId = 0;

/** Opens a dialog from anywhere, such as a menu or a shortcut. One shows at a time, and the others wait. */
export function showDialog(render: (props: Closable) => ReactNode): void {
  waiting.set([...waiting.get(), { id: ++lastId, render }]);
}

export function isDialogOpen(): boolean {
  return document.querySelector('[role=dialog]') !== null;
}

export function Dialogs(): ReactNode {
  const [first] = useStore(waiting);
  const onClose = () => waiting.set(waiting.get().filter((other) => other !== first));
  return first && <Fragment key={first.id}>{first.render({ onClose })}</Fragment>;
}
