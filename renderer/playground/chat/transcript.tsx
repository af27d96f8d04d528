import { memo, type ReactNode, useLayoutEffect, useRef } from 'react';
import type { SavedReply, Turn } from '../../../common/conversations.js';
import type { ModelDetail } from '../../../common/models.js';
import type { ChatMessage } from '../../../common/schema.js';
import { CorrectButton } from '../../datasets/correct-dialog.js';
import type { Answer } from '../../datasets/examples.js';
import { ContenderLabel, roleOf } from '../contender-label.js';
import { type Chat, isUnderWay } from './chat.js';
import { ask, messagesFor, replaceReply, retry } from './conversation.js';
import { focusComposer } from './message-box.js';
import { Question, QuestionEditor } from './question.js';
import { Reply } from './reply.js';

const NEAR_END_PX = 40;

interface Shared {
  chat: Chat;
  /** Absent when one has been removed, and the chat can only be read. */
  models?: ModelDetail[];
  onEdit: (index: number | undefined) => void;
}

function answerAt(chat: Chat, index: number, column: number, { text }: SavedReply): Answer {
  const { system } = chat.drafts.get();
  const messages: ChatMessage[] = [
    ...(system?.trim() ? [{ role: 'system', content: system } as const] : []),
    ...messagesFor(chat.turns.get().slice(0, index + 1), column),
    { role: 'assistant', content: text },
  ];
  return { model: chat.models[column]!, example: { messages } };
}

interface TurnProps extends Shared {
  turn: Turn;
  index: number;
  /** How many turns follow it. */
  later: number;
  isEdited: boolean;
}

const TurnView = memo(function TurnView({ chat, models, turn, index, later, isEdited, onEdit }: TurnProps) {
  function endEdit(question?: string) {
    if (models && question) ask(chat, models, question, index);
    onEdit(undefined);
    focusComposer();
  }

  function renderReply(reply: SavedReply, column: number) {
    const model = models?.[column];
    const again = (asked: ModelDetail) => () => {
      retry(chat, asked, column);
      focusComposer();
    };
    const onAdded = (dataset: string, text: string) => {
      replaceReply(chat, reply, { ...reply, text, dataset });
      void chat.save();
    };
    const heading = chat.models.length > 1 && (
      <ContenderLabel name={chat.models[column]!} lineage={roleOf(models, column)} />
    );
    const correct = (
      <CorrectButton
        answer={() => answerAt(chat, index, column, reply)}
        onAdded={onAdded}
        compact={chat.models.length > 1}
      />
    );
    const onRetry = model && later === 0 && !isUnderWay(turn) ? again(model) : undefined;
    return <Reply key={column} {...{ reply, model, heading, correct, onRetry }} />;
  }

  return (
    <>
      {isEdited ? (
        <QuestionEditor text={turn.question} later={later} onSend={endEdit} onCancel={() => endEdit()} />
      ) : (
        <Question text={turn.question} onEdit={models && (() => onEdit(index))} />
      )}
      <div className="replies">{turn.replies.map(renderReply)}</div>
    </>
  );
});

/** Follows the newest text, unless the user has scrolled up to read. */
export function Transcript({
  turns,
  edited,
  ...shared
}: Shared & { turns: Turn[]; edited?: number }): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (turns.at(-1)?.replies.every(({ status }) => status === 'starting')) following.current = true;
    if (following.current) scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
  }, [turns]);
  return (
    <div
      ref={scroller}
      className="transcript"
      role="log"
      aria-label="Conversation"
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        following.current = scrollHeight - scrollTop - clientHeight < NEAR_END_PX;
      }}
    >
      {turns.map((turn, index) => (
        <TurnView
          key={index}
          {...shared}
          {...{ turn, index }}
          later={turns.length - 1 - index}
          isEdited={index === edited}
        />
      ))}
    </div>
  );
}
