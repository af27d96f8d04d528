import './rows.css';
import { type ReactNode, useId } from 'react';
import type { ControlAttributes } from '../forms/field.js';

/** A framed list of `Row`s. */
export function Rows({ children }: { children: ReactNode }): ReactNode {
  return <div className="rows">{children}</div>;
}

interface RowProps {
  title: string;
  hint?: ReactNode;
  error?: string;
  /** Goes before the title, such as an icon. */
  lead?: ReactNode;
  /** Runs the full width, under the rest. */
  below?: ReactNode;
  /** As a function, it makes a control that the title labels. */
  children?: ReactNode | ((attributes: ControlAttributes) => ReactNode);
}

/** A title and its explanation on the left, and what acts on it on the right. */
export function Row({ title, hint, error, lead, below, children }: RowProps): ReactNode {
  const id = useId();
  const noteId = `${id}-note`;
  const isControl = typeof children === 'function';
  const Title = isControl ? 'label' : 'span';
  return (
    <div className="rows-item">
      <div className="rows-line">
        {lead}
        <div className="grow">
          <Title className="rows-title" htmlFor={isControl ? id : undefined}>
            {title}
          </Title>
          <div id={noteId} className={error ? 'field-error' : 'hint'} role={error && 'alert'}>
            {error ?? hint}
          </div>
        </div>
        <div className="rows-control">
          {isControl
            ? children({ id, 'aria-describedby': noteId, 'aria-invalid': Boolean(error) })
            : children}
        </div>
      </div>
      {below}
    </div>
  );
}
