import type { ReactNode } from 'react';
import { CodeBlock } from '../ui/code-block.js';
import { Disclosure } from '../ui/disclosure.js';
import { formatNumber, plural } from '../ui/format.js';
import type { ValueProps } from './props.js';
import { SimilarityToEarlier } from './similarity.js';

export function EmbeddingViewer({ value, backdrop }: ValueProps): ReactNode {
  const vector = value as number[];
  const peak = Math.max(...vector.map(Math.abs)) || 1;
  const bars = vector.map((part, index) => `M${index} 0v${(-part / peak).toFixed(3)}h0.8V0z`).join('');
  return (
    <div className="stack">
      <svg
        className="embedding-plot"
        role="img"
        aria-label="The embedding, one bar for each dimension"
        viewBox={`0 -1 ${vector.length} 2`}
        preserveAspectRatio="none"
      >
        <path d={bars} />
      </svg>
      <p className="muted">
        {plural(vector.length, 'dimension')} · length {formatNumber(Math.hypot(...vector))}
      </p>
      <SimilarityToEarlier vector={vector} earlier={backdrop?.earlier} />
      <Disclosure title="Values">
        <CodeBlock label="Vector" text={JSON.stringify(vector, null, 1)} />
      </Disclosure>
    </div>
  );
}
