import './code-block.css';
import type { ReactNode } from 'react';
import { CopyButton } from './copy-button.js';

const MAX_SHOWN = 20_000;

export function CodeBlock({ label, text }: { label: string; text: string }): ReactNode {
  const hidden = text.length - MAX_SHOWN;
  return (
    <figure className="code-block">
      <figcaption>
        {label}
        <CopyButton text={text} label={`Copy ${label}`} />
      </figcaption>
      <pre tabIndex={0}>{text.slice(0, MAX_SHOWN)}</pre>
      {hidden > 0 && <p className="hint">{hidden.toLocaleString()} more characters. Copy to get them all.</p>}
    </figure>
  );
}

export function JsonBlock({ label = 'JSON', value }: { label?: string; value: unknown }): ReactNode {
  return <CodeBlock label={label} text={JSON.stringify(value ?? null, null, 2)} />;
}
