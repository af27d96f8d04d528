import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { ServerInfo } from '../../common/api.js';
import { formatBytes } from '../../common/format.js';
import type { ModelSummary } from '../../common/models.js';
import { useModel, useModels } from '../api/models.js';
import { useServer } from '../api/server.js';
import { plainOptions, Select } from '../forms/field.js';
import { ModelStatus } from '../models/model-status.js';
import { paths } from '../paths.js';
import { CopyButton } from '../ui/copy-button.js';
import { Facts } from '../ui/facts.js';
import { ifKnown } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Content, Page, Section } from '../ui/page.js';
import { Bar } from '../ui/progress.js';
import { type Column, Table } from '../ui/table.js';
import { Snippets } from './snippets.js';

const WORKER_COLUMNS: Column<ModelSummary>[] = [
  {
    title: 'Model',
    kind: 'main',
    cell: ({ name }) => (
      <Link className="row-link" href={paths.model(name)}>
        {name}
      </Link>
    ),
  },
  { title: 'State', cell: ({ status }) => <ModelStatus status={status} /> },
  { title: 'Memory', kind: 'number', cell: ({ status }) => ifKnown(status.memoryBytes, formatBytes) },
  { title: 'Threads', kind: 'number', cell: ({ status }) => status.threads },
  { title: 'Process', kind: 'number', cell: ({ status }) => status.pid },
];

function Address({ url, label }: { url: string; label: string }): ReactNode {
  return (
    <span className="row">
      <code>{url}</code>
      <CopyButton text={url} label={label} />
    </span>
  );
}

function Overview({ url, keyRequired, version, threads, memory }: ServerInfo): ReactNode {
  const connection = {
    Address: <Address url={url} label="Copy the address" />,
    'OpenAI base URL': <Address url={`${url}/v1`} label="Copy the base URL" />,
    'API key': keyRequired ? 'Required' : 'Not needed on this machine',
  };
  const resources = {
    'Memory in use': (
      <div className="row">
        {formatBytes(memory.reservedBytes)} of {formatBytes(memory.budgetBytes)}
        <div className="grow">
          <Bar label="Share of the memory budget in use" share={memory.reservedBytes / memory.budgetBytes} />
        </div>
      </div>
    ),
    Threads: threads,
    Version: version,
  };
  return (
    <div className="columns">
      <Section title="Connection">
        <Facts items={connection} />
      </Section>
      <Section title="Resources">
        <Facts items={resources} />
      </Section>
    </div>
  );
}

function ModelSnippets({ name }: { name: string }): ReactNode {
  return <Loaded query={useModel(name)}>{(model) => <Snippets model={model} />}</Loaded>;
}

export function ServerScreen(): ReactNode {
  const server = useServer().data;
  const models = useModels().data ?? [];
  const [chosen, setChosen] = useState<string>();
  const example =
    models.find(({ name }) => name === chosen) ?? models.find(({ endpoints }) => endpoints[0]) ?? models[0];
  const workers = models.filter(({ status }) => status.state !== 'on-disk');
  const names = plainOptions(models.map(({ name }) => name));
  return (
    <Page title="Server">
      <Content>
        {server && <Overview {...server} />}
        <Section title="Workers">
          {workers.length > 0 ? (
            <Table label="Workers" columns={WORKER_COLUMNS} rows={workers} />
          ) : (
            <p className="muted">
              No model is loaded. Each one loads on its first request, and unloads when idle.
            </p>
          )}
        </Section>
        <Section
          title="Call a model"
          aside={
            example && <Select aria-label="Model" options={names} value={example.name} onChange={setChosen} />
          }
        >
          {example ? (
            <ModelSnippets name={example.name} />
          ) : (
            <p className="muted">
              <Link href="/models">Import a model</Link>, and the code that calls it appears here.
            </p>
          )}
        </Section>
      </Content>
    </Page>
  );
}
