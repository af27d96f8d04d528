import type { DataKind } from '../../common/datasets.js';
import type { ModelSpec } from '../../common/models.js';
import type { Scores } from '../../common/trainings.js';
import { sum } from '../../common/sum.js';
import type { Rows } from '../data/dataset.js';
import type { WorkContext } from '../work-context.js';

/** How a model did on one row. */
export interface Outcome {
  input: string;
  expected: string;
  output: string;
  correct?: boolean;
  stopped?: boolean;
  overlap?: number;
  /** The sum over `count` items: tokens, or the one row. */
  loss?: { sum: number; count: number };
  /** The model would not take the row. */
  refused?: boolean;
}

export interface ScoringContext extends WorkContext {
  /** What the progress bar says. */
  stage: string;
  /** Every label of the data set. */
  labels: string[];
}

export type Scorer<Kind extends DataKind> = (
  model: ModelSpec,
  rows: Rows<Kind>,
  context: ScoringContext,
) => Promise<Outcome[]>;

function meanOf(outcomes: Outcome[], field: 'correct' | 'stopped' | 'overlap'): number | undefined {
  const values = outcomes.flatMap((outcome) =>
    outcome[field] === undefined ? [] : [Number(outcome[field])],
  );
  return values.length > 0 ? sum(values) / values.length : undefined;
}

function confusionOf(outcomes: Outcome[]): Scores['confusion'] {
  const answered = outcomes.filter(({ refused }) => !refused);
  const labels = [...new Set(answered.flatMap(({ expected, output }) => [expected, output]))].sort();
  const numbers = new Map(labels.map((label, index) => [label, index]));
  const counts = labels.map(() => labels.map(() => 0));
  for (const { expected, output } of answered) counts[numbers.get(expected)!]![numbers.get(output)!]!++;
  return { labels, counts };
}

export function scoresOf(kind: DataKind, outcomes: Outcome[]): Scores {
  const losses = outcomes.flatMap(({ loss }) => loss ?? []);
  const items = sum(losses.map(({ count }) => count));
  return {
    rows: outcomes.length,
    accuracy: meanOf(outcomes, 'correct'),
    loss: items > 0 ? sum(losses.map((loss) => loss.sum)) / items : undefined,
    stopped: meanOf(outcomes, 'stopped'),
    overlap: meanOf(outcomes, 'overlap'),
    confusion: kind.startsWith('labelled-') ? confusionOf(outcomes) : undefined,
  };
}
