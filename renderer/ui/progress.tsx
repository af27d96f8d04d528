import './progress.css';
import type { ReactNode } from 'react';
import { formatDuration } from '../../common/format.js';
import type { Progress } from '../../common/runs.js';

interface BarProps {
  label: string;
  /** Without one, it only shows that work is going on. */
  share?: number;
  /** A `meter` shows how full something is, rather than how far work has come. */
  role?: 'progressbar' | 'meter';
}

export function Bar({ label, share, role = 'progressbar' }: BarProps): ReactNode {
  const percent = share === undefined ? undefined : Math.min(100, share * 100);
  return (
    <div className="bar" role={role} aria-label={label} aria-valuenow={percent && Math.round(percent)}>
      <div style={{ width: `${percent ?? 30}%` }} />
    </div>
  );
}

export function ProgressLine({ progress }: { progress: Progress }): ReactNode {
  const { stage, done, total, secondsLeft } = progress;
  const share = total > 0 ? done / total : undefined;
  return (
    <div className="stack-tight grow">
      <div className="row hint">
        <span className="grow truncate">{stage}</span>
        {share !== undefined && <strong>{Math.floor(share * 100)}%</strong>}
        {secondsLeft !== undefined && secondsLeft >= 1 && <span>{formatDuration(secondsLeft)} left</span>}
      </div>
      <Bar label={stage} share={share} />
    </div>
  );
}

interface BarListProps {
  label: string;
  /** `share` is from 0 to 1. */
  items: { name: string; share: number; figure: string }[];
}

export function BarList({ label, items }: BarListProps): ReactNode {
  return (
    <ul className="bar-list" aria-label={label}>
      {items.map(({ name, share, figure }, index) => (
        <li key={index}>
          <span className="truncate" title={name}>
            {name}
          </span>
          <span className="bar">
            <span style={{ width: `${share * 100}%` }} />
          </span>
          <span className="muted">{figure}</span>
        </li>
      ))}
    </ul>
  );
}
