import type { ReactNode } from 'react';
import type { MetricName, MetricPoint } from '../../common/trainings.js';
import { Chart, type Line } from '../ui/chart.js';
import { formatNumber, formatPercent, humanise } from '../ui/format.js';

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

interface Series {
  label: string;
  points: MetricPoint[];
}

function lineOf({ label, points }: Series, metric: MetricName): Line {
  const known = points.filter(({ values }) => typeof values[metric] === 'number');
  return {
    label,
    steps: known.map(({ step }) => step),
    values: known.map(({ values }) => values[metric] ?? 0),
  };
}

/** A custom trainer may report more than the usual, or less. */
function chartsFor(series: Series[]): Plotted[][] {
  const reported = new Set(
    series.flatMap(({ points }) => points.flatMap(({ values }) => Object.keys(values))),
  );
  const known = [...CHARTS.flat().map(({ metric }) => metric), ...UNPLOTTED];
  const own = ([...reported] as MetricName[]).filter((metric) => !known.includes(metric));
  const isBuiltIn = reported.size === 0 || reported.has('gradient_norm');
  return [
    ...CHARTS.filter((choices) => isBuiltIn || choices.some(({ metric }) => reported.has(metric))),
    ...own.map((metric) => [{ metric, title: humanise(metric) }]),
  ];
}

export function TrainingCharts({ series }: { series: Series[] }): ReactNode {
  const charts = chartsFor(series).map((choices) => {
    const drawn = choices.map((choice) => ({
      ...choice,
      lines: series.map((one) => lineOf(one, choice.metric)),
    }));
    return drawn.find(({ lines }) => lines.every(({ steps }) => steps.length > 0)) ?? drawn.at(-1);
  });
  return (
    <div className="charts">
      {charts.map(
        (chart) =>
          chart && (
            <Chart
              key={chart.metric}
              {...chart}

              format={chart.format ?? formatNumber}
            />
          ),
      )}
    </div>
  );
}
