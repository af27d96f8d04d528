import './facts.css';
import type { ReactNode } from 'react';

/** Label to value. A value that is undefined or false is left out. */
type Items = Record<string, ReactNode>;

function List({ items, className }: { items: Items; className: string }): ReactNode {
  const known = Object.entries(items).filter(([, value]) => value !== undefined && value !== false);
  return (
    <dl className={className}>
      {known.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Facts({ items }: { items: Items }): ReactNode {
  return <List items={items} className="facts" />;
}

/** A strip of headline numbers. */
export function Figures({ items }: { items: Items }): ReactNode {
  return <List items={items} className="figures" />;
}
