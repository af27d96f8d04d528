import './notice.css';
import { CircleAlert, CircleCheck, Info, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ErrorInfo } from '../../common/errors.js';
import { CodeBlock } from './code-block.js';
import { Disclosure } from './disclosure.js';

const ICONS = { idle: Info, good: CircleCheck, warning: TriangleAlert, danger: CircleAlert };

interface NoticeProps {
  tone?: keyof typeof ICONS;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ tone = 'idle', action, children }: NoticeProps): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div className="notice" data-tone={tone} role={tone === 'danger' ? 'alert' : undefined}>
      <Icon />
      <div className="grow stack-tight">{children}</div>
      {action && <div className="notice-action">{action}</div>}
    </div>
  );
}

export function ErrorNotice({
  error,
  action,
}: {
  error?: ErrorInfo | Error | null;
  action?: ReactNode;
}): ReactNode {
  if (!error) return null;
  const logs = error instanceof Error ? undefined : error.logs;
  return (
    <Notice tone="danger" action={action}>
      <p className="verbatim">{error.message}</p>
      {logs && logs.length > 0 && (
        <Disclosure title="The worker’s last lines">
          <CodeBlock label="Log" text={logs.join('\n')} />
        </Disclosure>
      )}
    </Notice>
  );
}
