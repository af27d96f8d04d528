import './activity-tray.css';
import { CircleAlert, CircleCheck, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { Button, IconButton } from '../ui/button.js';
import { CodeBlock } from '../ui/code-block.js';
import { ProgressLine } from '../ui/progress.js';
import { Spinner } from '../ui/status.js';
import { useStore } from '../ui/store.js';
import { activities, type Activity } from './activities.js';

function ActivityCard({ title, progress, outcome, error, remedy, dismiss }: Activity): ReactNode {
  const running = !outcome && !error;
  return (
    <div className="activity stack-tight" data-tone={error ? 'danger' : outcome ? 'good' : 'busy'}>
      <div className="row">
        {error ? <CircleAlert /> : outcome ? <CircleCheck /> : <Spinner />}
        <strong className="grow truncate">{title}</strong>
        {running ? (
          <Button variant="ghost" onClick={dismiss}>
            Cancel
          </Button>
        ) : (
          <IconButton icon={X} label="Dismiss" onClick={dismiss} />
        )}
      </div>
      {running && <ProgressLine progress={progress} />}
      {error && (
        <p role="alert" className="activity-error verbatim">
          {error.message}
        </p>
      )}
      {error?.logs?.[0] !== undefined && <CodeBlock label="Log" text={error.logs.join('\n')} />}
      {error?.code === 'unauthorized' && (
        <Link href="/settings" onClick={dismiss}>
          Enter the owner’s token
        </Link>
      )}
      {remedy}
      {outcome && (
        <p role="status">
          {outcome.message}{' '}
          {outcome.next && (
            <Link href={outcome.next.href} onClick={dismiss}>
              {outcome.next.title}
            </Link>
          )}
        </p>
      )}
    </div>
  );
}

export function ActivityTray(): ReactNode {
  return (
    <section className="activity-tray" aria-label="Activity">
      {useStore(activities).map((activity) => (
        <ActivityCard key={activity.id} {...activity} />
      ))}
    </section>
  );
}
