import { ArrowUp, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Turn } from '../../../common/conversations.js';
import { IconButton } from '../../ui/button.js';
import { formatNumber } from '../../ui/format.js';
import { useStore } from '../../ui/store.js';
import { type Chat, isUnderWay } from './chat.js';
import { MessageBox } from './message-box.js';

const NEARLY_FULL = 0.9;

/** The fullest context of the last turn that reported one. */
function contextUse(turns: Turn[]): { used: number; size: number } | undefined {
  const usesOf = ({ replies }: Turn) =>
    replies.flatMap(({ metrics: { context_size: size, input_tokens = 0, output_tokens = 0 } = {} }) =>
      typeof size === 'number' ? { size, used: Number(input_tokens) + Number(output_tokens) } : [],
    );
  const last = turns.findLast((turn) => usesOf(turn).length > 0);
  return last && usesOf(last).sort((a, b) => b.used / b.size - a.used / a.size)[0];
}

function ContextMeter({ used, size }: { used: number; size: number }): ReactNode {
  const words = `${formatNumber(used)} of ${formatNumber(size)} tokens`;
  const isNearlyFull = used >= NEARLY_FULL * size;
  return (
    <span className="row hint context-meter" data-tone={isNearlyFull ? 'warning' : 'busy'}>
      <span className="bar" role="meter" aria-label="Context used" aria-valuenow={used} aria-valuemax={size}>
        <span style={{ width: `${Math.max(3, (100 * used) / size)}%` }} />
      </span>
      <span className="truncate">{isNearlyFull ? `${words}: nearly full` : words}</span>
    </span>
  );
}

interface ComposerProps {
  chat: Chat;
  onSend: (text: string) => void;
  onEditLast: () => void;
}

export function Composer({ chat, onSend, onEditLast }: ComposerProps): ReactNode {
  const text = useStore(chat.message);
  const turns = useStore(chat.turns);
  const busy = isUnderWay(turns.at(-1));
  const canSend = !busy && text.trim() !== '';
  const context = contextUse(turns);

  function send() {
    if (!canSend) return;
    onSend(text.trim());
    chat.message.set('');
  }

  return (
    <div className="composer">
      <MessageBox
        aria-label="Message"
        placeholder={chat.models.length > 1 ? 'Ask both models' : 'Send a message'}
        value={text}
        onChange={chat.message.set}
        onEnter={send}
        onEscape={chat.interrupt}
        onUp={onEditLast}
      />
      <div className="composer-foot">
        {context && <ContextMeter {...context} />}
        {busy ? (
          <IconButton variant="default" icon={Square} label="Stop" onClick={chat.interrupt} />
        ) : (
          <IconButton variant="primary" icon={ArrowUp} label="Send" disabled={!canSend} onClick={send} />
        )}
      </div>
    </div>
  );
}
