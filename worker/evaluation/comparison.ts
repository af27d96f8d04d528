import { Random } from '../../common/random.js';
import type { Comparison } from '../../common/trainings.js';
import { sum } from '../../common/sum.js';
import type { Outcome } from './outcome.js';

const RESAMPLES = 4000;
/** The chance, on each side, that noise alone makes a verdict. */
const TAIL = 0.025;
/** Free-form replies seldom match exactly. When fewer than this share do, their overlap is compared instead. */
const MIN_EXACT_SHARE = 0.2;

type Metric = Comparison['metric'];

/** A row's part in a score, which is the sum of the values over the sum of the weights. */
interface Term {
  value: number;
  weight: number;
}

const METRICS: Record<
  Metric,
  { title: string; termOf(outcome: Outcome): Term; format(value: number): string }
> = {
  accuracy: {
    title: 'Accuracy',
    termOf: ({ correct }) => ({ value: Number(correct), weight: 1 }),
    format: (value) => `${(100 * value).toFixed(1)}%`,
  },
  overlap: {
    title: 'Word overlap',
    termOf: ({ overlap = 0 }) => ({ value: overlap, weight: 1 }),
    format: (value) => `${(100 * value).toFixed(1)}%`,
  },
  loss: {
    title: 'Loss',
    termOf: ({ loss }) => ({ value: loss?.sum ?? 0, weight: loss?.count ?? 0 }),
    format: (value) => value.toFixed(3),
  },
};

const VERDICTS: Record<Comparison['verdict'], string> = {
  better: 'a gain beyond what chance explains',
  worse: 'worse by more than chance explains',
  unclear: 'no more of a change than chance explains',
};

function metricFor(base: Outcome[], result: Outcome[]): Metric {
  if (result.every(({ correct }) => correct === undefined)) return 'loss';
  const exact = Math.max(...[base, result].map((side) => side.filter(({ correct }) => correct).length));
  const hasOverlap = result.some(({ overlap }) => overlap !== undefined);
  return hasOverlap && exact < MIN_EXACT_SHARE * result.length ? 'overlap' : 'accuracy';
}

function scoreOf(terms: Term[]): number {
  return sum(terms.map(({ value }) => value)) / (sum(terms.map(({ weight }) => weight)) || 1);
}

/** The middle 95% of the difference, over resamples of the rows. */
function bootstrap(differences: Term[], random: Random): [number, number] {
  const resampled = Float64Array.from({ length: RESAMPLES }, () =>
    scoreOf(differences.map(() => differences[random.below(differences.length)]!)),
  ).sort();
  return [resampled[Math.floor(TAIL * RESAMPLES)]!, resampled[Math.floor((1 - TAIL) * RESAMPLES)]!];
}

/**
 * How often swapping each row's two answers at random gives a difference as large. For accuracy this is McNemar's
 * exact test. Unlike the interval, it is not fooled by a handful of rows that happen to agree.
 */
function chanceOfNoise(differences: Term[], random: Random): number {
  const observed = Math.abs(sum(differences.map(({ value }) => value)));
  let asLarge = 0;
  for (let trial = 0; trial < RESAMPLES; trial++) {
    const total = sum(differences.map(({ value }) => (random.below(2) ? value : -value)));
    if (Math.abs(total) >= observed - 1e-9) asLarge++;
  }
  return asLarge / RESAMPLES;
}

/** `base` and `result` are outcomes of the same rows. */
export function compare(base: Outcome[], result: Outcome[]): Comparison {
  const metric = metricFor(base, result);
  const measure = METRICS[metric];
  const before = base.map((outcome) => measure.termOf(outcome));
  const after = result.map((outcome) => measure.termOf(outcome));
  const differences = after.map(({ value, weight }, row) => ({ value: value - before[row]!.value, weight }));
  const difference = scoreOf(differences);
  const random = new Random(0);
  const interval = bootstrap(differences, random);
  const improved = metric === 'loss' ? difference < 0 : difference > 0;
  const verdict = chanceOfNoise(differences, random) >= 2 * TAIL ? 'unclear' : improved ? 'better' : 'worse';
  const rows = `${result.length} held-out ${result.length === 1 ? 'row' : 'rows'}`;
  const summary =
    `${measure.title} went from ${measure.format(scoreOf(before))} to ${measure.format(scoreOf(after))} ` +
    `on ${rows}, ${VERDICTS[verdict]}.`;
  return { metric, difference, interval, verdict, summary };
}
