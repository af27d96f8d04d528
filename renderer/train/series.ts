import type { SeriesPage } from '../../common/trainings.js';

/** A training's metrics in columns. NaN stands where a metric has no value at a step. */
export interface Series {
  steps: Float64Array;
  values: Map<string, Float64Array>;
  /** How far the server's points have been read. */
  position: number;
}

export const NO_SERIES: Series = { steps: new Float64Array(), values: new Map(), position: 0 };

function grown(column: Float64Array | undefined, length: number): Float64Array {
  const result = new Float64Array(length).fill(NaN, column?.length);
  if (column) result.set(column);
  return result;
}

/** Values of the same step join. An earlier step, which a resume repeats, replaces the points from there on. */
export function extend(series: Series, page: SeriesPage): Series {
  if (page.steps.length === 0) return series;
  let { length } = series.steps;
  const room = length + page.steps.length;
  const steps = grown(series.steps, room);
  const names = new Set([...series.values.keys(), ...Object.keys(page.values)]);
  const columns = [...names].map((name) => ({
    name,
    values: grown(series.values.get(name), room),
    added: Object.hasOwn(page.values, name) ? page.values[name]! : [],
  }));
  for (const [index, step] of page.steps.entries()) {
    const joins = steps[length - 1] === step;
    while (length > 0 && steps[length - 1]! >= step) length--;
    for (const { values, added } of columns) values[length] = added[index] ?? (joins ? values[length]! : NaN);
    steps[length++] = step;
  }
  return {
    steps: steps.subarray(0, length),
    values: new Map(columns.map(({ name, values }) => [name, values.subarray(0, length)])),
    position: page.position,
  };
}

export function latestOf({ values }: Series, metric: string): number | undefined {
  return values.get(metric)?.findLast((value) => !Number.isNaN(value));
}
