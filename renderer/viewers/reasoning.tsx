import type { ReactNode } from 'react';
import { Disclosure } from '../ui/disclosure.js';

export function Reasoning({ text }: { text?: string }): ReactNode {
  if (!text?.trim()) return null;
  return (
    <Disclosure title="Reasoning">
      <p className="reasoning muted verbatim">{text.trim()}</p>
    </Disclosure>
  );
}
