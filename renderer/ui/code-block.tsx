import './code-block.css';
import { lazy, type ReactNode, Suspense, useLayoutEffect, useRef } from 'react';
import { CopyButton } from './copy-button.js';

const MAX_SHOWN = 20_000;
const Highlighted = lazy(() => import('./highlighted.js'));

interface CodeBlockProps {
  label: string;
  text: string;
  /** Such as `python`, for colours. */
  language?: string;
  /** For a log: keeps the last line in view, unless the user has scrolled up. */
  followsEnd?: boolean;
}

export function CodeBlock({ label, text, language, followsEnd }: CodeBlockProps): ReactNode {
  const pre = useRef<HTMLPreElement>(null);
  const isAtEnd = useRef(true);
  useLayoutEffect(() => {
    if (followsEnd && isAtEnd.current) pre.current?.scrollTo({ top: pre.current.scrollHeight });
  }, [followsEnd, text]);
  const shown = followsEnd ? text.slice(-MAX_SHOWN) : text.slice(0, MAX_SHOWN);
  const hidden = text.length - MAX_SHOWN;
  return (
    <figure className="code-block">
      <figcaption>
        {label}
        <CopyButton text={text} label={`Copy ${label}`} />
      </figcaption>
      <pre
        ref={pre}
        tabIndex={0}
        onScroll={({ currentTarget: box }) =>
          (isAtEnd.current = box.scrollHeight - box.scrollTop < box.clientHeight + 8)
        }
      >
        <Suspense fallback={shown}>
          {language ? <Highlighted text={shown} language={language} /> : shown}
        </Suspense>
      </pre>
      {hidden > 0 && <p className="hint">{hidden.toLocaleString()} more characters. Copy to get them all.</p>}
    </figure>
  );
}

export function JsonBlock({ label = 'JSON', value }: { label?: string; value: unknown }): ReactNode {
  return <CodeBlock label={label} text={JSON.stringify(value ?? null, null, 2)} />;
}
