import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatBytes, formatCount } from '../../common/format.js';
import type { ModelDetail, ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { paths } from '../paths.js';
import { CodeBlock } from '../ui/code-block.js';
import { Disclosure } from '../ui/disclosure.js';
import { Facts } from '../ui/facts.js';
import { formatTime, ifKnown, plural, shortId } from '../ui/format.js';
import { Section } from '../ui/page.js';
import { FORMATS, kindOf, SOURCES } from './describe.js';
import { ModelStatus } from './model-status.js';

const linkTo = ({ name }: { name: string }) => (
  <Link key={name} href={paths.model(name)}>
    {name}
  </Link>
);

const parentOf = ({ lineage, facts }: ModelSummary) => facts.quantizedFrom ?? lineage?.base;

function Lineage({ model }: { model: ModelDetail }): ReactNode {
  const { lineage, origin, facts, name } = model;
  const derived = (useModels().data ?? []).filter(
    (other) => other.name !== name && parentOf(other)?.name === name,
  );
  const items = {
    Base: lineage && (ifKnown(lineage.base, linkTo) ?? 'None: trained from scratch'),
    Data: lineage?.data.name,
    Training: lineage && <Link href={paths.training(lineage.run)}>Charts and report</Link>,
    'Quantised from': ifKnown(facts.quantizedFrom, linkTo),
    Source: origin ? SOURCES[origin.source] : !lineage && !facts.quantizedFrom && 'Imported',
    Reference: origin && <code>{origin.reference}</code>,
    Added: formatTime(model.createdAt),
    'Made from it': derived.length > 0 && <div className="row wrap">{derived.map(linkTo)}</div>,
  };
  return <Facts items={items} />;
}

export function ModelOverview({ model }: { model: ModelDetail }): ReactNode {
  const { facts, status } = model;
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
    Version: <code>{shortId(model.version)}</code>,
  };
  const serving = {
    State: <ModelStatus status={status} />,
    'Why this device': status.fallbackReason,
    Memory: ifKnown(status.memoryBytes, formatBytes),
    Threads: status.threads,
    Process: status.pid,
    Crashes: status.crashes,
    'OpenAI endpoints': model.endpoints.join(', ') || 'None',
  };
  return (
    <div className="stack-loose">
      {facts.summary && <p className="verbatim">{facts.summary}</p>}
      <div className="columns">
        <Section title="Model">
          <Facts items={about} />
        </Section>
        <div className="stack-loose">
          <Section title="Serving">
            <Facts items={serving} />
          </Section>
          <Section title="Lineage">
            <Lineage model={model} />
          </Section>
        </div>
      </div>
      {facts.chatTemplate && (
        <Disclosure title="Chat template">
          <CodeBlock label="Jinja" text={facts.chatTemplate} />
        </Disclosure>
      )}
    </div>
  );
}
