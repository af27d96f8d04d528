import './welcome.css';
import { ArrowRight, Compass, GraduationCap, type LucideIcon, Play, Plug } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import { formatBytes } from '../../common/format.js';
import type { ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { kindOf } from '../models/describe.js';
import { FoundModels } from '../models/found-models.js';
import { paths } from '../paths.js';
import { HardwareFigures } from '../settings/hardware.js';
import { Button, LinkButton } from '../ui/button.js';
import { Content, Page, Section } from '../ui/page.js';
import { Row, Rows } from '../ui/rows.js';
import { Tile } from '../ui/tile.js';
import { STARTERS, welcomeDismissed } from './newcomer.js';

interface Step {
  icon: LucideIcon;
  title: string;
  text: string;
  action: string;
  href: string;
}

const STEPS: Step[] = [
  {
    icon: Compass,
    title: 'Get a model',
    text: 'Download one that fits this machine, or drop a .gguf or .onnx file on this window.',
    action: 'Discover models',
    href: '/discover',
  },
  {
    icon: GraduationCap,
    title: 'Teach it your data',
    text: 'Drop a table, some chats or a folder of images. A report shows what it learnt.',
    action: 'Fine-tune a sample',
    href: '/train',
  },
  {
    icon: Plug,
    title: 'Connect your tools',
    text: 'Clients of OpenAI, Anthropic and MCP need only this server’s address.',
    action: 'Copy the set-up',
    href: '/server?tab=Connect',
  },
];

function StepCard({ icon, title, text, action, href }: Step): ReactNode {
  return (
    <li className="card step">
      <Tile icon={icon} tone="busy" />
      <h3>{title}</h3>
      <p className="muted">{text}</p>
      <Link href={href}>
        {action}
        <ArrowRight />
      </Link>
    </li>
  );
}

function Starter({ model }: { model: ModelSummary }): ReactNode {
  const { name, size } = model;
  return (
    <Row title={name} hint={STARTERS.get(name)} lead={<Tile icon={kindOf(model).Icon} />}>
      <span className="hint">{formatBytes(size)}</span>
      <LinkButton icon={Play} href={paths.playground(name)} aria-label={`Try ${name}`}>
        Try
      </LinkButton>
    </Row>
  );
}

function dismiss(): void {
  welcomeDismissed.set('yes');
  navigate('/models');
}

export function WelcomeScreen(): ReactNode {
  const starters = (useModels().data ?? []).filter(({ name }) => STARTERS.has(name));
  return (
    <Page
      title="Get started"
      actions={
        <Button variant="ghost" onClick={dismiss}>
          Hide this page
        </Button>
      }
    >
      <Content narrow>
        <div className="stack">
          <div className="welcome-lead">
            <h2>Welcome to Tuneport</h2>
            <p className="muted">Serve and fine-tune models on this machine. Your data stays on it.</p>
          </div>
          <ol className="steps" aria-label="Next steps">
            {STEPS.map((step) => (
              <StepCard key={step.title} {...step} />
            ))}
          </ol>
        </div>
        <Section title="This machine">
          <HardwareFigures />
        </Section>
        {starters.length > 0 && (
          <Section title="Ready to try">
            <Rows>
              {starters.map((model) => (
                <Starter key={model.name} model={model} />
              ))}
            </Rows>
          </Section>
        )}
        <Section title="Already on this disk">
          <FoundModels />
        </Section>
      </Content>
    </Page>
  );
}
