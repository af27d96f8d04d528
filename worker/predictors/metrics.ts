import type { MetricValue } from '../../common/runs.js';
import type { Metrics } from '../../common/sdk/predictor.js';
import type { WorkContext } from '../work-context.js';

type Scalar = Exclude<MetricValue, unknown[]>;

const KEY = /^(?=.{1,128}$)[A-Za-z][\w-]*(\.[\w-]+)*$/;
const MAX_LIST_LENGTH = 1000;

const kindOf = (value: unknown): string => (Array.isArray(value) ? 'list' : typeof value);

function requireScalar(key: string, value: Scalar): Scalar {
  if (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return value;
  throw new TypeError(`The metric ${key} takes a finite number, a string or a boolean.`);
}

/** The metrics of one run. Misuse throws, so that a dashboard never gets a key that changes its meaning. */
export class RunMetrics implements Metrics {
  private readonly values: Map<string, MetricValue>;

  /** `earlier` is what the run recorded in other processes. */
  constructor(
    private readonly emit: WorkContext['emit'],
    earlier: Record<string, MetricValue> = {},
  ) {
    this.values = new Map(Object.entries(earlier));
  }

  set(key: string, value: Scalar): void {
    this.record(key, requireScalar(key, value));
  }

  increment(key: string, by = 1): void {
    if (!Number.isFinite(by)) throw new TypeError(`The metric ${key} can only be increased by a number.`);
    const before = this.values.get(key);
    this.record(key, (typeof before === 'number' ? before : 0) + by);
  }

  /** Keeps the latest thousand. */
  append(key: string, value: Scalar): void {
    const before = this.values.get(key);
    const list = Array.isArray(before) ? before : [];
    if (list.length > 0 && typeof list[0] !== typeof value)
      throw new TypeError(
        `The metric ${key} is a list of ${typeof list[0]}s, and cannot take a ${typeof value}.`,
      );
    this.record(key, [...list, requireScalar(key, value)].slice(-MAX_LIST_LENGTH));
  }

  private record(key: string, value: MetricValue): void {
    const before = this.values.get(key);
    if (before === undefined) this.checkNewKey(key);
    else if (kindOf(before) !== kindOf(value))
      throw new TypeError(`The metric ${key} is a ${kindOf(before)}, and cannot become a ${kindOf(value)}.`);
    this.values.set(key, value);
    this.emit({ type: 'metric', values: { [key]: value } });
  }

  private checkNewKey(key: string): void {
    if (!KEY.test(key))
      throw new TypeError(
        `${JSON.stringify(key)} cannot name a metric; use words joined by dots, as in timing.decode.`,
      );
    if (key.split('.')[0] === 'predict_time') throw new TypeError('Tuneport records predict_time itself.');
    const nested = (other: string): boolean => other.startsWith(`${key}.`) || key.startsWith(`${other}.`);
    const clash = [...this.values.keys()].find(nested);
    if (clash)
      throw new TypeError(`The metrics ${key} and ${clash} clash: a key is a value or a group, not both.`);
  }
}
