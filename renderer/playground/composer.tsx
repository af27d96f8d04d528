import { ArrowUp, Square } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { TextArea } from '../forms/field.js';
import { IconButton } from '../ui/button.js';

interface ComposerProps {
  busy: boolean;
  onSend: (text: string) => void;
  onStop: () => void;
}

export function Composer({ busy, onSend, onStop }: ComposerProps): ReactNode {
  const [text, setText] = useState('');
  const canSend = !busy && text.trim() !== '';

  function send() {
    if (!canSend) return;
    onSend(text.trim());
    setText('');
  }

  function onKeyDown(event: KeyboardEvent) {
    // While an input method is composing, Enter and Escape are its own.
    if (event.nativeEvent.isComposing) return;
    if (event.key === 'Escape') onStop();
    if (event.key !== 'Enter' || event.shiftKey) return;
    event.preventDefault();
    send();
  }

  return (
    <div className="composer">
      <TextArea
        className="composer-text"
        aria-label="Message"
        placeholder="Send a message"
        autoFocus
        rows={1}
        value={text}
        onChange={setText}
        onKeyDown={onKeyDown}
      />
      {busy ? (
        <IconButton variant="default" icon={Square} label="Stop" onClick={onStop} />
      ) : (
        <IconButton variant="primary" icon={ArrowUp} label="Send" disabled={!canSend} onClick={send} />
      )}
    </div>
  );
}
