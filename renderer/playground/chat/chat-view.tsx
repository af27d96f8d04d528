import './chat.css';
import { useQuery } from '@tanstack/react-query';
import { Columns2, MessagesSquare, PanelLeft, SlidersHorizontal, SquarePen } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Redirect } from 'wouter';
import type { ModelDetail } from '../../../common/models.js';
import { useIsOwner } from '../../api/server.js';
import { fieldsOf } from '../../forms/fields.js';
import { SchemaFields } from '../../forms/schema-fields.js';
import { Button, IconButton } from '../../ui/button.js';
import { Loaded } from '../../ui/loaded.js';
import { ErrorNotice, Notice } from '../../ui/notice.js';
import { Empty } from '../../ui/page.js';
import { useStore } from '../../ui/store.js';
import type { Contenders } from '../contenders.js';
import type { Chat } from './chat.js';
import { Composer } from './composer.js';
import { ask, parametersOf, secretFieldsOf } from './conversation.js';
import { ConversationList } from './conversation-list.js';
import { focusComposer } from './message-box.js';
import { chatOf, chatPath, openChat, startChat } from './open-chats.js';
import { usePanels } from './panels.js';
import { Transcript } from './transcript.js';

export function ChatActions({ names }: { names: string[] }): ReactNode {
  const [panels, setOpen] = usePanels(names.length);
  const toggle = (panel: keyof typeof panels) => ({
    'aria-pressed': panels[panel],
    onClick: () => setOpen(panel, !panels[panel]),
  });
  function start() {
    startChat(names);
    focusComposer();
  }
  return (
    <div className="chat-actions">
      <IconButton icon={SquarePen} label="New chat" onClick={start} />
      {useIsOwner() && <IconButton icon={PanelLeft} label="Show conversations" {...toggle('list')} />}
      <IconButton icon={SlidersHorizontal} label="Show parameters" {...toggle('parameters')} />
    </div>
  );
}

function Welcome({ models: [first, second] }: { models: ModelDetail[] }): ReactNode {
  if (second) {
    return (
      <Empty icon={Columns2} title="Ask two models at once">
        {first?.name} and {second.name} get the same messages and parameters, and answer side by side.
      </Empty>
    );
  }
  return (
    <Empty icon={MessagesSquare} title={`Chat with ${first?.name}`}>
      {first?.facts.summary ?? 'The model loads with your first message. Nothing leaves this machine.'}
    </Empty>
  );
}

function Conversation({ chat, contenders }: { chat: Chat; contenders: Contenders }): ReactNode {
  const models = contenders.data;
  const isOwner = useIsOwner();
  const turns = useStore(chat.turns);
  const problem = useStore(chat.problem);
  const [edited, setEdited] = useState<number>();
  useEffect(() => {
    if (models) chat.keep(isOwner, secretFieldsOf(models));
  }, [chat, models, isOwner]);
  const saveAgain = <Button onClick={() => void chat.save()}>Try again</Button>;
  return (
    <div className="conversation" data-models={chat.models.length}>
      {turns.length > 0 ? (
        <Transcript {...{ chat, models, turns, edited }} onEdit={setEdited} />
      ) : (
        models && <Welcome models={models} />
      )}
      {problem && (
        <Notice tone="warning" action={saveAgain}>
          This conversation is not saved. {problem.message}
        </Notice>
      )}
      {models ? (
        <Composer
          chat={chat}
          onSend={(text) => ask(chat, models, text)}
          onEditLast={() => setEdited(turns.length > 0 ? turns.length - 1 : undefined)}
        />
      ) : (
        <ErrorNotice error={contenders.error} />
      )}
    </div>
  );
}

function Parameters({ chat, model }: { chat: Chat; model: ModelDetail }): ReactNode {
  const schema = parametersOf(model);
  const drafts = useStore(chat.drafts);
  const issues = useStore(chat.turns).at(-1)?.replies[0]?.error?.fields;
  return (
    <aside className="pane chat-parameters" aria-label="Parameters" onBlur={() => void chat.save()}>
      {fieldsOf(schema).length === 0 && <p className="hint">This model has no parameters to set.</p>}
      <SchemaFields schema={schema} drafts={drafts} onChange={chat.drafts.set} issues={issues} />
    </aside>
  );
}

function Opening({ id }: { id: string }): ReactNode {
  const query = useQuery({
    queryKey: ['opening', id],
    queryFn: ({ signal }) => openChat(id, signal),
    gcTime: 0,
  });
  return (
    <div className="conversation">
      <Loaded query={query}>{(path) => <Redirect to={path} replace />}</Loaded>
    </div>
  );
}

interface ChatViewProps {
  names: string[];
  contenders: Contenders;
  /** The conversation that the address names. */
  id: string | null;
}

export function ChatView({ names, contenders, id }: ChatViewProps): ReactNode {
  const chat = useStore(chatOf(names));
  const savedAs = useStore(chat.savedAs);
  const [panels] = usePanels(names.length);
  const isOwner = useIsOwner();
  const [model] = contenders.data ?? [];
  const isOpening = id !== null && !chat.answersTo(id);
  useEffect(() => {
    if (id === chat.id) chat.forgetFormerId();
  }, [chat, id]);
  return (
    <div className="chat">
      {!isOpening && savedAs && savedAs !== id && <Redirect to={chatPath(names, savedAs)} replace />}
      {isOwner && panels.list && <ConversationList current={id} />}
      {isOpening ? <Opening key={id} id={id} /> : <Conversation key={chat.key} {...{ chat, contenders }} />}
      {panels.parameters && model && <Parameters chat={chat} model={model} />}
    </div>
  );
}
