import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { FileJson, FileText, Pencil, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { type ConversationSummary, MAX_TITLE_LENGTH } from '../../../common/conversations.js';
import { download } from '../../api/download.js';
import { request, send } from '../../api/http.js';
import { Field, Input } from '../../forms/field.js';
import { reportFailure } from '../../shell/activities.js';
import { type Closable, showDialog } from '../../shell/dialogs.js';
import { Dialog } from '../../ui/dialog.js';
import { ErrorNotice } from '../../ui/notice.js';
import { Menu } from '../../ui/menu.js';
import { SearchBox } from '../../ui/search-box.js';
import type { Column } from '../../ui/table.js';
import { VirtualTable } from '../../ui/virtual-table.js';
import { conversationRoute } from './chat.js';
import { chatPath, deleteChat } from './open-chats.js';

const PAGE_SIZE = 200;
const ROW_HEIGHT = 48;

export function useConversations(
  search: string,
  limit: number,
  enabled = true,
): UseQueryResult<ConversationSummary[]> {
  const query = new URLSearchParams({ search, limit: String(limit) }).toString();
  return useQuery({
    queryKey: ['conversations', query],
    queryFn: ({ signal }) => request<ConversationSummary[]>(`/api/conversations?${query}`, { signal }),
    placeholderData: keepPreviousData,
    enabled,
  });
}

function RenameDialog({ id, title: old, onClose }: ConversationSummary & Closable): ReactNode {
  const [title, setTitle] = useState(old);
  const rename = () => send(conversationRoute(id), { method: 'PATCH', body: { title } });
  return (
    <Dialog
      title="Rename the conversation"
      description="The list shows it, and a search finds it."
      confirm="Rename"
      onConfirm={rename}
      onClose={onClose}
    >
      <Field label="Title">
        {(attributes) => (
          <Input {...attributes} required maxLength={MAX_TITLE_LENGTH} value={title} onChange={setTitle} />
        )}
      </Field>
    </Dialog>
  );
}

function Actions(conversation: ConversationSummary): ReactNode {
  const { id, title } = conversation;
  const save = (route: string, extension: string) => () =>
    void download(route, `${title.slice(0, 60)}.${extension}`).catch((error: Error) =>
      reportFailure(title, error),
    );
  const rename = () => showDialog((props) => <RenameDialog {...conversation} {...props} />);
  const remove = () =>
    showDialog((props) => (
      <Dialog
        title="Delete the conversation?"
        description={`“${title}” is deleted for good. Answers that you added to a data set stay there.`}
        confirm="Delete"
        destructive
        onConfirm={() => deleteChat(id)}
        {...props}
      />
    ));
  const items = [
    { title: 'Rename', icon: Pencil, onSelect: rename },
    {
      title: 'Export as Markdown',
      icon: FileText,
      onSelect: save(`${conversationRoute(id)}/markdown`, 'md'),
    },
    { title: 'Export as JSON', icon: FileJson, onSelect: save(conversationRoute(id), 'json') },
    { title: 'Delete', icon: Trash2, danger: true, onSelect: remove },
  ];
  return <Menu label={`Actions for ${title}`} items={items} />;
}

function whenOf(timestamp: string): string {
  const date = new Date(timestamp);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(
    undefined,
    isToday ? { timeStyle: 'short' } : { month: 'short', day: 'numeric' },
  );
}

export function ConversationList({ current }: { current: string | null }): ReactNode {
  const [search, setSearch] = useState('');
  const [limit, setLimit] = useState(PAGE_SIZE);
  const { data, error } = useConversations(search, limit);
  const columns: Column<ConversationSummary>[] = [
    {
      title: 'Conversation',
      kind: 'main',
      cell: ({ id, title, models, updatedAt }) => (
        <>
          <Link
            className="row-link truncate"
            href={chatPath(models, id)}
            aria-current={id === current || undefined}
          >
            {title}
          </Link>
          <div className="hint truncate">
            {whenOf(updatedAt)} · {models.join(', ')}
          </div>
        </>
      ),
    },
    { title: '', kind: 'actions', width: 32, cell: (conversation) => <Actions {...conversation} /> },
  ];
  return (
    <section className="conversation-list" aria-label="Conversations">
      <SearchBox label="Search the conversations" value={search} onChange={setSearch} />
      {!data && <ErrorNotice error={error} />}
      {data?.length === 0 && (
        <p className="hint" role="status">
          {search
            ? 'No conversation has these words.'
            : 'Your conversations are saved here, on this machine.'}
        </p>
      )}
      {data && data.length > 0 && (
        <VirtualTable
          label="Conversations"
          {...{ columns }}
          rows={data}
          rowKey={({ id }) => id}
          rowHeight={ROW_HEIGHT}
          onNearEnd={() => data.length === limit && setLimit(limit + PAGE_SIZE)}
        />
      )}
    </section>
  );
}
