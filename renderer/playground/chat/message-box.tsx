import type { ComponentProps, KeyboardEvent, ReactNode } from 'react';
import { TextArea } from '../../forms/field.js';

type MessageBoxProps = ComponentProps<typeof TextArea> & {
  onEnter: () => void;
  onEscape: () => void;
  /** The up arrow, while the box is empty. */
  onUp?: () => void;
};

/** A text box that grows, where Enter sends and Shift+Enter starts a line. */
export function MessageBox({ onEnter, onEscape, onUp, ...box }: MessageBoxProps): ReactNode {
  function onKeyDown(event: KeyboardEvent) {
    // While an input method is composing, these keys are its own.
    if (event.nativeEvent.isComposing || event.shiftKey) return;
    const actions = { Enter: onEnter, Escape: onEscape, ArrowUp: box.value ? undefined : onUp };
    const act = actions[event.key as keyof typeof actions];
    if (!act) return;
    event.preventDefault();
    act();
  }
  return <TextArea className="composer-text" autoFocus rows={1} onKeyDown={onKeyDown} {...box} />;
}

export function focusComposer(): void {
  document.querySelector<HTMLElement>('.conversation > .composer textarea')?.focus();
}
