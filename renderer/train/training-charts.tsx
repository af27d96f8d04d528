import type { ReactNode } from 'react';
import type { MetricName } from '../../common/trainings.js';
import { Chart, type Line } from '../ui/chart.js';
import { formatNumber, formatPercent, humanise } from '../ui/format.js';
import type { Series } from './series.js';

interface Plotted {
  metric: MetricName;
  title: string;
  format?: (value: number) => string;
  ceiling?: number;
}

/** Each chart shows the first of its choices that every training reports, else its last. */
const CHARTS: Plotted[][] = [
  [{ metric: 'loss', title: 'Training loss' }],
  [
    { metric: 'validation_score', title: 'Validation score', format: formatPercent, ceiling: 1 },
    { metric: 'validation_loss', title: 'Validation loss' },
  ],
  [{ metric: 'learning_rate', title: 'Learning rate' }],
  [
    { metric: 'tokens_per_second', title: 'Tokens a second' },
    { metric: 'rows_per_second', title: 'Rows a second' },
  ],
];

const UNPLOTTED: MetricName[] = ['gradient_norm', 'epoch', 'seconds_left'];

interface Labelled {
  label: string;
  series: Series;
}

function lineOf({ label, series }: Labelled, metric: MetricName): Line {
  const values = series.values.get(metric);
  return values ? { label, steps: series.steps, values } : { label, steps: [], values: [] };
}

/** A custom trainer may report more than the usual, or less. */
function chartsFor(trainings: Labelled[]): Plotted[][] {
  const reported = new Set(trainings.flatMap(({ series }) => [...series.values.keys()]));
  const known = [...CHARTS.flat().map(({ metric }) => metric), ...UNPLOTTED];
  const own = ([...reported] as MetricName[]).filter((metric) => !known.includes(metric));
  const isBuiltIn = reported.size === 0 || reported.has('gradient_norm');
  return [
    ...CHARTS.filter((choices) => isBuiltIn || choices.some(({ metric }) => reported.has(metric))),
    ...own.map((metric) => [{ metric, title: humanise(metric) }]),
  ];
}

export function TrainingCharts({ trainings }: { trainings: Labelled[] }): ReactNode {
  const isInAll = ({ metric }: Plotted) => trainings.every(({ series }) => series.values.has(metric));
  const charts = chartsFor(trainings).map((choices) => choices.find(isInAll) ?? choices.at(-1)!);
  return (
    <div className="charts">
      {charts.map(({ metric, format = formatNumber, ...chart }) => (
        <Chart key={metric} {...chart} format={format} lines={trainings.map((one) => lineOf(one, metric))} />
      ))}
    </div>
  );
}
