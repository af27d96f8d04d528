import { Pencil } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button, IconButton } from '../../ui/button.js';
import { CopyButton } from '../../ui/copy-button.js';
import { plural } from '../../ui/format.js';
import { MessageBox } from './message-box.js';

export function Question({ text, onEdit }: { text: string; onEdit?: () => void }): ReactNode {
  return (
    <div className="question">
      <div className="question-tools">
        <CopyButton text={text} label="Copy the message" />
        {onEdit && <IconButton icon={Pencil} label="Edit the message" onClick={onEdit} />}
      </div>
      <p className="verbatim">{text}</p>
    </div>
  );
}

interface QuestionEditorProps {
  text: string;
  /** How many turns follow it. */
  later: number;
  onSend: (text: string) => void;
  onCancel: () => void;
}

export function QuestionEditor({ text: original, later, onSend, onCancel }: QuestionEditorProps): ReactNode {
  const [text, setText] = useState(original);
  const send = () => text.trim() && onSend(text.trim());
  return (
    <div className="composer">
      <MessageBox
        aria-label="Edited message"
        value={text}
        onChange={setText}
        onFocus={({ target }) => target.setSelectionRange(text.length, text.length)}
        onEnter={send}
        onEscape={onCancel}
      />
      <div className="composer-foot">
        <span className="hint">
          Sending replaces its reply{later > 0 && ` and ${plural(later, 'later turn')}`}.
        </span>
        <Button onClick={onCancel}>Cancel</Button>
        <Button variant="primary" disabled={!text.trim()} onClick={send}>
          Send again
        </Button>
      </div>
    </div>
  );
}
