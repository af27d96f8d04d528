import type { ReactNode } from 'react';
import { formatBytes } from '../../common/format.js';
import type { ModelDetail, ModelFile } from '../../common/models.js';
import { useIsOwner } from '../api/server.js';
import { useDiskUse } from '../api/storage.js';
import { Figures } from '../ui/facts.js';
import { ifKnown, shortId } from '../ui/format.js';
import { type Column, Table } from '../ui/table.js';

const COLUMNS: Column<ModelFile>[] = [
  { title: 'File', kind: 'main', cell: ({ path }) => path },
  { title: 'SHA-256', cell: ({ sha256 }) => <code title={sha256}>{shortId(sha256)}</code> },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatBytes(size) },
];

const NOTES = {
  'Its own': 'Removing the model frees this',
  Shared: 'Another model needs it too',
  Linked: 'Used where it is',
};

function DiskUse({ name }: { name: string }): ReactNode {
  const use = useDiskUse().data?.models.find((model) => model.name === name.split(':')[0]);
  const show = (bytes?: number) => ifKnown(bytes, formatBytes) ?? '–';
  const items = { 'Its own': show(use?.own), Shared: show(use?.shared), Linked: show(use?.linked) };
  return <Figures items={items} notes={NOTES} />;
}

export function ModelFiles({ model }: { model: ModelDetail }): ReactNode {
  return (
    <div className="stack">
      {useIsOwner() && <DiskUse name={model.name} />}
      <Table label="Files" columns={COLUMNS} rows={model.files} />
    </div>
  );
}
