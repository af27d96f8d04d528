import type { MetricValue } from '../../common/runs.js';
import { isRecord, type Json } from '../../common/schema.js';
import { RunMetrics } from '../predictors/metrics.js';
import type { WorkContext } from '../work-context.js';

/** The arguments of Cog's `record_metric`. A null value deletes. */
export interface CogMetric {
  key: string;
  value: Json;
  mode: string;
}

const scalar = (value: Json): number | string | boolean =>
  typeof value === 'object' ? JSON.stringify(value) : value;

/** Cog's metrics as a run's. A dictionary becomes dotted keys, and one inside a list becomes its JSON. */
export class CogMetrics {
  private values: Record<string, MetricValue> = {};

  constructor(private readonly emit: WorkContext['emit']) {}

  record(metric: CogMetric): void {
    const changed: Record<string, MetricValue> = {};
    this.apply(metric, (event) => event.type === 'metric' && Object.assign(changed, event.values));
    Object.assign(this.values, changed);
    if (Object.keys(changed).length > 0) this.emit({ type: 'metric', values: changed });
  }

  private apply({ key, value, mode }: CogMetric, collect: WorkContext['emit']): void {
    if (value === null || (mode === 'replace' && typeof value === 'object')) this.forget(key);
    if (value === null) return;
    const metrics = new RunMetrics(collect, this.values);
    if (mode === 'append') metrics.append(key, scalar(value));
    else if (mode === 'incr' || mode === 'increment') metrics.increment(key, value as number);
    else if (mode !== 'replace')
      throw new TypeError(`A metric's mode is replace, incr or append, not ${mode}.`);
    else if (Array.isArray(value)) for (const item of value) metrics.append(key, scalar(item));
    else if (!isRecord(value)) metrics.set(key, value);
    else {
      for (const [name, item] of Object.entries(value))
        this.apply({ key: `${key}.${name}`, value: item, mode }, collect);
    }
  }

  private forget(key: string): void {
    const kept = Object.entries(this.values).filter(([name]) => !`${name}.`.startsWith(`${key}.`));
    this.values = Object.fromEntries(kept);
  }
}
