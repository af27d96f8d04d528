import './facts.css';
import type { ReactNode } from 'react';

/** Label to value. A value that is undefined or false is left out. */
type Items = Record<string, ReactNode>;

interface ListProps {
  items: Items;
  /** A small line under a value, by the same label. */
  notes?: Record<string, string | undefined>;
}

function List({ items, notes, className }: ListProps & { className: string }): ReactNode {
  const known = Object.entries(items).filter(([, value]) => value !== undefined && value !== false);
  return (
    <dl className={className}>
      {known.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
          {notes?.[label] && (
            <dd className="figure-note" title={notes[label]}>
              {notes[label]}
            </dd>
          )}
        </div>
      ))}
    </dl>
  );
}

export function Facts({ items }: { items: Items }): ReactNode {
  return <List items={items} className="facts" />;
}

/** A strip of headline numbers. */
export function Figures(props: ListProps): ReactNode {
  return <List {...props} className="figures" />;
}
