import './status.css';
import { LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';

export type Tone = 'idle' | 'busy' | 'good' | 'warning' | 'danger';

export function Spinner(): ReactNode {
  return <LoaderCircle className="spinner" />;
}

export function Status({ tone, children }: { tone: Tone; children?: ReactNode }): ReactNode {
  return (
    <span className="status" data-tone={tone}>
      {children}
    </span>
  );
}

export function Tag({ accent, children }: { accent?: boolean; children: ReactNode }): ReactNode {
  return (
    <span className="tag" data-accent={accent}>
      {children}
    </span>
  );
}

export function Waiting({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="row muted" role="status">
      <Spinner />
      {children}
    </div>
  );
}
