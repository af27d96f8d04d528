import './disclosure.css';
import { ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';

interface DisclosureProps {
  title: string;
  /** Unfolds it whenever this turns true. */
  reveal?: boolean;
  children: ReactNode;
}

export function Disclosure({ title, reveal, children }: DisclosureProps): ReactNode {
  return (
    <details
      className="disclosure"
      ref={(details) => {
        if (details && reveal) details.open = true;
      }}
    >
      <summary>
        <ChevronRight />
        {title}
      </summary>
      {children}
    </details>
  );
}
