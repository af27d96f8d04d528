import type { ReactNode } from 'react';
import type { Classification } from '../../common/schema.js';
import { formatPercent } from '../ui/format.js';
import { BarList } from '../ui/progress.js';

export function LabelScoresViewer({ value }: { value: unknown }): ReactNode {
  const best = value as Classification;
  const items = best.labels.map(({ label, score }) => ({
    name: label,
    share: score,
    figure: formatPercent(score),
  }));
  return (
    <div className="stack">
      <p className="top-label">
        <strong>{best.label}</strong> <span className="muted">{formatPercent(best.score)}</span>
      </p>
      <BarList label="Scores" items={items} />
    </div>
  );
}
