import type { ReactNode } from 'react';
import { CopyButton } from './copy-button.js';

interface LeadProps {
  tile: ReactNode;
  title: string;
  /** The label of a button that copies the title. */
  copy?: string;
  text: string;
  children?: ReactNode;
}

/** What a page is about, in large type above its tabs. */
export function Lead({ tile, title, copy, text, children }: LeadProps): ReactNode {
  return (
    <div className="lead">
      {tile}
      <div className="grow">
        <div className="row">
          <strong className="truncate">{title}</strong>
          {copy && <CopyButton text={title} label={copy} />}
        </div>
        <p className="muted truncate">{text}</p>
      </div>
      {children}
    </div>
  );
}
