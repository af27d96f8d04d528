import './chat.css';
import { MessagesSquare, RotateCcw } from 'lucide-react';
import { type ReactNode, useLayoutEffect, useRef } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { isFinished } from '../../common/runs.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { IconButton } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { ErrorNotice } from '../ui/notice.js';
import { Empty } from '../ui/page.js';
import { useStore } from '../ui/store.js';
import { Markdown } from '../viewers/markdown.js';
import { Reasoning } from '../viewers/reasoning.js';
import { Composer } from './composer.js';
import { ask, parametersOf } from './conversation.js';
import { FirstOutputWait, PredictionNotes } from './prediction-notes.js';
import { sessionOf, type Turn } from './session.js';

const NEAR_END_PX = 40;

function TurnView({
  model,
  turn,
  onRetry,
}: {
  model: ModelDetail;
  turn: Turn;
  onRetry?: () => void;
}): ReactNode {
  const { question, reply } = turn;
  const text = typeof reply.output === 'string' ? reply.output : '';
  const finished = isFinished(reply.status);
  return (
    <>
      <p className="question verbatim">{question}</p>
      <article className="stack-tight" aria-label="Reply" aria-busy={!finished}>
        <Reasoning text={reply.reasoning} />
        {text ? <Markdown text={text} /> : !finished && <FirstOutputWait model={model} />}
        {!text && reply.status === 'succeeded' && (
          <p className="muted">The model ended its reply without a word.</p>
        )}
        {reply.status === 'failed' && <ErrorNotice error={reply.error} />}
        {finished && (
          <div className="reply-tools">
            {text && <CopyButton text={text} label="Copy the reply" />}
            {onRetry && <IconButton icon={RotateCcw} label="Retry" onClick={onRetry} />}
            <PredictionNotes prediction={reply} />
          </div>
        )}
      </article>
    </>
  );
}

/** Follows the newest text, unless the user has scrolled up to read. */
function Transcript({ model, turns }: { model: ModelDetail; turns: Turn[] }): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (turns.at(-1)?.reply.status === 'starting') following.current = true;
    if (following.current) scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
  }, [turns]);
  return (
    <div
      ref={scroller}
      className="transcript"
      role="log"
      aria-label="Conversation"
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        following.current = scrollHeight - scrollTop - clientHeight < NEAR_END_PX;
      }}
    >
      {turns.map((turn, index) => {
        const retry = () => ask(model, turns.slice(0, index), turn.question);
        return (
          <TurnView
            key={index}
            model={model}
            turn={turn}
            onRetry={turn === turns.at(-1) ? retry : undefined}
          />
        );
      })}
    </div>
  );
}

export function Chat({ model }: { model: ModelDetail }): ReactNode {
  const session = sessionOf(model.name);
  const turns = useStore(session.turns);
  const drafts = useStore(session.chatDrafts);
  const last = turns.at(-1)?.reply;
  return (
    <div className="panes chat">
      <div className="conversation">
        {turns.length > 0 ? (
          <Transcript model={model} turns={turns} />
        ) : (
          <Empty icon={MessagesSquare} title={`Chat with ${model.name}`}>
            {model.facts.summary ?? 'The model loads with your first message. Nothing leaves this machine.'}
          </Empty>
        )}
        <Composer
          busy={last !== undefined && !isFinished(last.status)}
          onSend={(text) => ask(model, turns, text)}
          onStop={session.interrupt}
        />
      </div>
      <aside className="pane" aria-label="Parameters">
        <SchemaFields
          schema={parametersOf(model)}
          drafts={drafts}
          onChange={session.chatDrafts.set}
          issues={last?.error?.fields}
        />
      </aside>
    </div>
  );
}
