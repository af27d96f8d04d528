import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Comparison, TrainingReport } from '../../common/trainings.js';
import { Figures } from '../ui/facts.js';
import { formatNumber } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { Section } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { Confusion } from './confusion.js';
import { SCORES } from './words.js';

const TONES = { better: 'good', worse: 'warning', unclear: 'idle' } as const satisfies Record<
  Comparison['verdict'],
  string
>;

/** Lets a label such as `card_delivery_estimate` wrap between its words. */
function breakable(text: string): ReactNode {
  return text.split(/(?<=_)/).flatMap((part, index) => [part, <wbr key={index} />]);
}

const SAMPLE_COLUMNS: Column<TrainingReport['samples'][number]>[] = [
  { title: 'Row', kind: 'extra', cell: ({ row }) => row },
  {
    title: 'Input',
    kind: 'prose',
    cell: ({ input, thumbnail }) =>
      thumbnail ? <img className="sample-picture" src={thumbnail} alt={input} title={input} /> : input,
  },
  { title: 'Expected', kind: 'prose', cell: ({ expected }) => breakable(expected) },
  {
    title: 'Before',
    kind: 'prose',
    cell: ({ baseOutput }) => <span className="muted">{breakable(baseOutput)}</span>,
  },
  {
    title: 'After',
    kind: 'prose',
    cell: ({ output, correct }) => (
      <span className="sample-output" data-tone={correct ? 'good' : 'danger'}>
        {correct !== undefined && (correct ? <Check aria-label="Right" /> : <X aria-label="Wrong" />)}
        <span>{breakable(output)}</span>
      </span>
    ),
  },
];

function changesOf({ base, result }: TrainingReport): Record<string, ReactNode> {
  const changes = (Object.keys(SCORES) as (keyof typeof SCORES)[]).map((name) => {
    const { title, format } = SCORES[name];
    const [before, after] = [base[name], result[name]];
    const change = after !== undefined && (
      <>
        {before !== undefined && <span className="muted">{format(before)} → </span>}
        {format(after)}
      </>
    );
    return [title, change] as const;
  });
  return { ...Object.fromEntries(changes), 'Held-out rows': formatNumber(result.rows) };
}

export function Report({ report }: { report: TrainingReport }): ReactNode {
  const { comparison, baseline, samples, result } = report;
  return (
    <div className="stack-loose">
      <div className="stack">
        <Notice tone={TONES[comparison.verdict]}>{comparison.summary}</Notice>
        <Figures items={changesOf(report)} />
        <p className="hint">Measured on rows that training never saw. Before: {baseline}.</p>
      </div>
      {samples.length > 0 && (
        <Section title="Samples">
          <Table label="Samples" columns={SAMPLE_COLUMNS} rows={samples} />
        </Section>
      )}
      {result.confusion && <Confusion {...result.confusion} />}
    </div>
  );
}
