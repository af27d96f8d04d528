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
  const logs = (!(error instanceof Error) && error.logs) || [];
  // Such a message goes on with a stack, and repeats the log's end for clients that show nothing else.
  const [headline, ...rest] = logs.length > 0 ? error.message.split('\n') : [error.message];
  return (
    <Notice tone="danger" action={action}>
      <p className="verbatim">{headline}</p>
      {logs.length > 0 && (
        <Disclosure title="The worker’s last lines">
          <CodeBlock
            label="Log"
            text={[...rest.filter((line) => !logs.includes(line)), ...logs].join('\n')}
          />
        </Disclosure>
      )}
    </Notice>
  );
}
