import type { ReactNode } from 'react';
import type { ChatMessage } from '../../common/schema.js';
import { capitalise } from '../ui/format.js';

export function MessagesViewer({ value }: { value: unknown }): ReactNode {
  return (
    <div className="stack-tight">
      {(value as ChatMessage[]).map(({ role, content }, index) => (
        <p key={index} className="message-line">
          <span className="muted">{capitalise(role)}</span>
          <span className="verbatim">{content}</span>
        </p>
      ))}
    </div>
  );
}
