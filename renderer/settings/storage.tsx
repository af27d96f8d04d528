import './settings.css';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatBytes } from '../../common/format.js';
import type { SettingsView } from '../../common/server.js';
import type { DiskUse, ModelDiskUse } from '../../common/storage.js';
import { useDiskUse } from '../api/storage.js';
import { paths } from '../paths.js';
import { Loaded } from '../ui/loaded.js';
import { Section } from '../ui/page.js';
import { Row, Rows } from '../ui/rows.js';
import { type Column, Table } from '../ui/table.js';
import { Folders } from './folders.js';
import { CleanUpRow, VerifyRow } from './upkeep.js';

const bytesOrDash = (bytes: number) => (bytes > 0 ? formatBytes(bytes) : <span className="muted">–</span>);

const COLUMNS: Column<ModelDiskUse>[] = [
  {
    title: 'Model',
    kind: 'main',
    cell: ({ name }) => (
      <Link className="row-link" href={`${paths.model(name)}?tab=Files`}>
        {name}
      </Link>
    ),
  },
  { title: 'Versions', kind: 'number', cell: ({ versions }) => versions },
  { title: 'Its own', kind: 'number', cell: ({ own }) => bytesOrDash(own) },
  { title: 'Shared', kind: 'number', cell: ({ shared }) => bytesOrDash(shared) },
  { title: 'Linked', kind: 'number', cell: ({ linked }) => bytesOrDash(linked) },
];

function DiskRow({ parts, total, free }: DiskUse): ReactNode {
  const shown = parts.filter(({ bytes }) => bytes > 0).sort((a, b) => b.bytes - a.bytes);
  const chart = (
    <>
      <div className="disk-parts" aria-hidden>
        {shown.map(({ name, bytes }) => (
          <span key={name} style={{ flexGrow: bytes }} />
        ))}
      </div>
      <ul className="disk-key hint" aria-label="What takes the space">
        {shown.map(({ name, bytes }) => (
          <li key={name}>
            {name} <strong>{formatBytes(bytes)}</strong>
          </li>
        ))}
      </ul>
    </>
  );
  return (
    <Row title={`${formatBytes(total)} in use`} below={chart}>
      <span className="muted">{formatBytes(free)} free on this disk</span>
    </Row>
  );
}

export function StorageSettings({ home }: SettingsView): ReactNode {
  const query = useDiskUse();
  return (
    <>
      <Section title="Disk">
        <Loaded query={query}>
          {(use) => (
            <Rows>
              <DiskRow {...use} />
              <CleanUpRow reclaimable={use.reclaimable} />
              <VerifyRow />
            </Rows>
          )}
        </Loaded>
      </Section>
      <Section title="Folders">
        <Folders home={home} />
      </Section>
      {query.data?.models[0] && (
        <Section title="By model">
          <Table
            label="Disk use by model"
            columns={COLUMNS}
            rows={query.data.models}
            rowKey={({ name }) => name}
          />
        </Section>
      )}
    </>
  );
}
