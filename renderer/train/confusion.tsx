import type { CSSProperties, ReactNode } from 'react';
import type { Scores } from '../../common/trainings.js';
import { sum } from '../../common/sum.js';
import { Section } from '../ui/page.js';

const MAX_LABELS = 24;

export function Confusion({ labels, counts }: NonNullable<Scores['confusion']>): ReactNode {
  const count = (expected: number, answered: number) => counts[expected]?.[answered] ?? 0;
  const mistakes = labels.map((_, label) =>
    sum(labels.map((_, other) => (other === label ? 0 : count(label, other) + count(other, label)))),
  );
  const shown = [...labels.keys()]
    .sort((a, b) => (mistakes[b] ?? 0) - (mistakes[a] ?? 0))
    .slice(0, MAX_LABELS)
    .sort((a, b) => a - b);

  function renderCell(expected: number, answered: number) {
    const rows = count(expected, answered);
    const share = rows && 0.2 + (0.8 * rows) / sum(counts[expected] ?? []);
    return (
      <td
        key={answered}
        data-tone={expected === answered ? 'busy' : 'danger'}
        style={{ '--share': share } as CSSProperties}
        title={`${labels[expected]}, answered as ${labels[answered]}: ${rows}`}
      >
        {rows || ''}
      </td>
    );
  }

  const scope =
    labels.length > MAX_LABELS ? `The ${MAX_LABELS} most confused of ${labels.length} labels. ` : '';
  return (
    <Section
      title="Confusion matrix"
      aside={<span className="hint">{scope}Rows are expected, columns answered</span>}
    >
      <div className="confusion" tabIndex={0}>
        <table aria-label="Confusion matrix">
          <thead>
            <tr>
              <td />
              {shown.map((label) => (
                <th key={label} scope="col">
                  <span>{labels[label]}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((expected) => (
              <tr key={expected}>
                <th scope="row">{labels[expected]}</th>
                {shown.map((answered) => renderCell(expected, answered))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Section>
  );
}
