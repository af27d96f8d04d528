import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatBytes, formatCount } from '../../common/format.js';
import type { Lineage, ModelDetail } from '../../common/models.js';
import { paths } from '../paths.js';
import { CodeBlock } from '../ui/code-block.js';
import { Disclosure } from '../ui/disclosure.js';
import { Facts } from '../ui/facts.js';
import { formatTime, ifKnown, plural, shortId } from '../ui/format.js';
import { Section } from '../ui/page.js';
import { Tag } from '../ui/status.js';
import { type Column, Table } from '../ui/table.js';
import { FORMATS, kindOf } from './describe.js';
import { ModelStatus } from './model-status.js';

const VERSION_COLUMNS: Column<ModelDetail['versions'][number]>[] = [
  { title: 'Version', cell: ({ id }) => <code>{shortId(id)}</code> },
  { title: 'Tags', kind: 'main', cell: ({ tags }) => tags.map((tag) => <Tag key={tag}>{tag}</Tag>) },
  { title: 'Added', cell: ({ createdAt }) => formatTime(createdAt) },
];

function LineageFacts({ base, data, run }: Lineage): ReactNode {
  const items = {
    Base: base ? <Link href={paths.model(base.name)}>{base.name}</Link> : 'None: trained from scratch',
    Data: data.name,
    Training: <Link href={paths.training(run)}>Charts and report</Link>,
  };
  return <Facts items={items} />;
}

export function ModelOverview({ model }: { model: ModelDetail }): ReactNode {
  const { facts, status, lineage } = model;
  const about = {
    Task: kindOf(model).title,
    Format: FORMATS[model.engine],
    Interpreter: model.python && <code>{model.python.executable}</code>,
    Architecture: facts.architecture,
    Parameters: ifKnown(facts.parameters, formatCount),
    Quantisation: facts.quantization,
    Context: ifKnown(facts.contextLength, (length) => plural(length, 'token')),
    Licence: facts.license,
    Size: `${formatBytes(model.size)}${model.linked ? ', linked in place' : ''}`,
  };
  const serving = {
    State: <ModelStatus status={status} />,
    'Why this device': status.fallbackReason,
    Memory: ifKnown(status.memoryBytes, formatBytes),
    Threads: status.threads,
    Process: status.pid,
    'OpenAI endpoints': model.endpoints.join(', ') || 'None',
  };
  return (
    <div className="stack-loose">
      {facts.summary && <p>{facts.summary}</p>}
      <div className="columns">
        <Section title="Model">
          <Facts items={about} />
        </Section>
        <div className="stack-loose">
          <Section title="Serving">
            <Facts items={serving} />
          </Section>
          {lineage && (
            <Section title="Lineage">
              <LineageFacts {...lineage} />
            </Section>
          )}
        </div>
      </div>
      <Section title="Versions">
        <Table label="Versions" columns={VERSION_COLUMNS} rows={model.versions} />
      </Section>
      {facts.chatTemplate && (
        <Disclosure title="Chat template">
          <CodeBlock label="Jinja" text={facts.chatTemplate} />
        </Disclosure>
      )}
    </div>
  );
}
