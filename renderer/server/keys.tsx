import { useQuery } from '@tanstack/react-query';
import { KeyRound, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import {
  type ApiKey,
  KEY_SCOPES,
  type KeyRequest,
  type KeyScope,
  type NewApiKey,
} from '../../common/server.js';
import { request, send } from '../api/http.js';
import { Field, Input, Select } from '../forms/field.js';
import { SwitchSetting } from '../settings/setting-rows.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Button } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { Dialog, InfoDialog } from '../ui/dialog.js';
import { formatDay, formatTime, ifKnown } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Empty, Section } from '../ui/page.js';
import { Rows } from '../ui/rows.js';
import { Tag } from '../ui/status.js';
import { type Column, Table } from '../ui/table.js';

const SCOPES: Record<KeyScope, { label: string; hint: string }> = {
  inference: { label: 'Inference only', hint: 'Lists and runs models.' },
  full: { label: 'Full', hint: 'Also fine-tunes, reads the history, and loads, tags and removes models.' },
};

function showSecret({ name, key }: NewApiKey): void {
  showDialog((props) => (
    <InfoDialog
      title={`New key for ${name}`}
      description="Copy it now. Only its hash is stored, so it is never shown again."
      {...props}
    >
      <div className="secret row">
        <code className="grow">{key}</code>
        <CopyButton text={key} label="Copy the key" />
      </div>
    </InfoDialog>
  ));
}

function NewKeyDialog({ onClose }: Closable): ReactNode {
  const [name, setName] = useState('');
  const [scope, setScope] = useState<KeyScope>('inference');
  const body: KeyRequest = { name: name.trim(), scope };
  const options = KEY_SCOPES.map((value) => ({ value, label: SCOPES[value].label }));
  return (
    <Dialog
      title="New API key"
      description="Give each tool a key of its own, so that you can revoke one without the others."
      confirm="Create the key"
      onConfirm={() => request<NewApiKey>('/api/keys', { body }).then(showSecret)}
      onClose={onClose}
    >
      <Field label="Name">
        {(attributes) => (
          <Input
            {...attributes}
            required
            placeholder="Editor on the laptop"
            value={name}
            onChange={setName}
          />
        )}
      </Field>
      <Field label="Access" hint={SCOPES[scope].hint}>
        {(attributes) => (
          <Select
            {...attributes}
            options={options}
            value={scope}
            onChange={(chosen) => setScope(chosen as KeyScope)}
          />
        )}
      </Field>
    </Dialog>
  );
}

function Revoke({ id, name }: Pick<ApiKey, 'id' | 'name'>): ReactNode {
  return (
    <Dialog
      trigger={
        <Button variant="ghost" aria-label={`Revoke ${name}`}>
          Revoke
        </Button>
      }
      title={`Revoke ${name}?`}
      description="Whatever uses this key is refused from its next request. This cannot be undone."
      confirm="Revoke"
      destructive
      onConfirm={() => send(`/api/keys/${id}`, { method: 'DELETE' })}
    />
  );
}

const COLUMNS: Column<ApiKey>[] = [
  { title: 'Name', kind: 'main', cell: ({ name }) => name },
  { title: 'Key', cell: ({ hint }) => <code>…{hint}</code> },
  { title: 'Access', cell: ({ scope }) => <Tag>{SCOPES[scope].label}</Tag> },
  { title: 'Created', kind: 'extra', cell: ({ createdAt }) => formatDay(createdAt) },
  { title: 'Last used', cell: ({ lastUsedAt }) => ifKnown(lastUsedAt, formatTime) ?? 'Never' },
  { title: '', kind: 'actions', cell: (key) => <Revoke {...key} /> },
];

function KeyList({ keys }: { keys: ApiKey[] }): ReactNode {
  if (keys.length > 0)
    return <Table label="API keys" columns={COLUMNS} rows={keys} rowKey={({ id }) => id} />;
  return (
    <div className="card">
      <Empty icon={KeyRound} title="No keys yet">
        Create one before you open the server to your network, or ask for a key on this machine.
      </Empty>
    </div>
  );
}

export function Keys(): ReactNode {
  const query = useQuery({
    queryKey: ['settings', 'keys'],
    queryFn: () => request<ApiKey[]>('/api/keys'),
    refetchOnMount: 'always',
  });
  const create = (
    <Button icon={Plus} onClick={() => showDialog((props) => <NewKeyDialog {...props} />)}>
      New key
    </Button>
  );
  return (
    <>
      <Section title="API keys" aside={create}>
        <Loaded query={query}>{(keys) => <KeyList keys={keys} />}</Loaded>
      </Section>
      <Rows>
        <SwitchSetting
          name="requireKey"
          title="Ask for a key on this machine too"
          hint="A server that other machines can reach always asks for one."
        />
      </Rows>
    </>
  );
}
