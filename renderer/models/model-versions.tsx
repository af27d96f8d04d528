import { ArrowUpToLine, Play, Tag as TagIcon, Trash2, Undo2, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { formatBytes } from '../../common/format.js';
import type { ModelDetail } from '../../common/models.js';
import type { TagRequest } from '../../common/storage.js';
import { send } from '../api/http.js';
import { modelRoute } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { Field, Input } from '../forms/field.js';
import { paths } from '../paths.js';
import { startActivity } from '../shell/activities.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { formatTime, ifKnown, shortId } from '../ui/format.js';
import { Menu, type MenuItem } from '../ui/menu.js';
import { Tag } from '../ui/status.js';
import { type Column, Table } from '../ui/table.js';

type Version = ModelDetail['versions'][number];

interface Subject {
  name: string;
  version: string;
}

const LATEST = 'latest';

const tagRoute = (name: string, tag: string) => `${modelRoute(name)}/tags/${encodeURIComponent(tag)}`;
const setTag = ({ name, version }: Subject, tag: string) =>
  send(tagRoute(name, tag), { method: 'PUT', body: { version } satisfies TagRequest });

function change(name: string, work: () => Promise<unknown>, message: string): void {
  startActivity(name, () => work().then(() => ({ message })));
}

function TagDialog({ onClose, ...subject }: Closable & Subject): ReactNode {
  const [tag, setText] = useState('');
  return (
    <Dialog
      title={`Tag version ${shortId(subject.version)}`}
      description="A tag that is already on another version moves to this one."
      confirm="Add the tag"
      onConfirm={() => setTag(subject, tag.trim())}
      onClose={onClose}
    >
      <Field label="Tag" hint={`Clients can then call it as ${subject.name}:${tag.trim() || 'tag'}.`}>
        {(attributes) => (
          <Input {...attributes} required placeholder="stable" value={tag} onChange={setText} />
        )}
      </Field>
    </Dialog>
  );
}

function RemoveVersionDialog({ name, version, onClose }: Closable & Subject): ReactNode {
  return (
    <Dialog
      title={`Remove version ${shortId(version)}?`}
      description="Its tags go with it, and so do the files that no other version needs. This cannot be undone."
      confirm="Remove"
      destructive
      onConfirm={() => send(`${modelRoute(name)}/versions/${version}`, { method: 'DELETE' })}
      onClose={onClose}
    />
  );
}

function actionsFor(name: string, { id, tags }: Version): (MenuItem | false)[] {
  const subject = { name, version: id };
  const isOlder = !tags.includes(LATEST);
  const open = (Ask: typeof TagDialog) => () => showDialog((props) => <Ask {...subject} {...props} />);
  const promote = () => change(name, () => setTag(subject, LATEST), `Version ${shortId(id)} now answers.`);
  const untag = (tag: string): MenuItem => ({
    title: `Remove the tag ${tag}`,
    icon: X,
    onSelect: () =>
      change(name, () => send(tagRoute(name, tag), { method: 'DELETE' }), `The tag ${tag} is gone.`),
  });
  return [
    isOlder && { title: 'Promote to latest', icon: ArrowUpToLine, onSelect: promote },
    {
      title: 'Try this version',
      icon: Play,
      onSelect: () => navigate(paths.playground(`${name}:${shortId(id)}`)),
    },
    { title: 'Add a tag…', icon: TagIcon, onSelect: open(TagDialog) },
    ...tags.filter((tag) => tag !== LATEST).map(untag),
    isOlder && {
      title: 'Remove the version…',
      icon: Trash2,
      danger: true,
      onSelect: open(RemoveVersionDialog),
    },
  ];
}

function Tags({ tags }: Version): ReactNode {
  return (
    <span className="row">
      {tags.map((tag) => (
        <Tag key={tag} accent={tag === LATEST}>
          {tag}
        </Tag>
      ))}
    </span>
  );
}

export function ModelVersions({ model }: { model: ModelDetail }): ReactNode {
  const owner = useIsOwner();
  const { previous, versions } = model;
  const [name = ''] = model.name.split(':');
  const columns: Column<Version>[] = [
    { title: 'Version', cell: ({ id }) => <code>{shortId(id)}</code> },
    { title: 'Tags', kind: 'main', cell: (version) => <Tags {...version} /> },
    { title: 'Size', kind: 'number', cell: ({ size }) => ifKnown(size, formatBytes) },
    { title: 'Added', kind: 'number', cell: ({ createdAt }) => formatTime(createdAt) },
    {
      title: '',
      kind: 'actions',
      cell: (version) =>
        owner && <Menu label={`More for ${shortId(version.id)}`} items={actionsFor(name, version)} />,
    },
  ];
  const rollBack = () => send(`${modelRoute(name)}/rollback`, { body: {} });
  return (
    <div className="stack">
      <div className="row">
        <p className="muted grow">
          Requests for {name} go to the version tagged latest. Runs under way finish on the one that they
          began with.
        </p>
        {owner && previous && (
          <Button
            icon={Undo2}
            onClick={() => change(name, rollBack, `Version ${shortId(previous)} answers again.`)}
          >
            Roll back
          </Button>
        )}
      </div>
      <Table label="Versions" columns={columns} rows={versions} rowKey={({ id }) => id} />
      {versions.length === 1 && <p className="hint">Importing or training under this name adds a version.</p>}
    </div>
  );
}
