import type { Run } from '../../common/runs.js';
import { formatNumber, humanise, plainText } from '../ui/format.js';

/** A run's metrics as facts. Its time is left out, since it is shown beside them. */
export function metricFacts(metrics: Run['metrics']): Record<string, string> {
  const shown = Object.entries(metrics).filter(([name]) => name !== 'predict_time');
  return Object.fromEntries(
    shown.map(([name, value]) => [
      humanise(name),
      typeof value === 'number' ? formatNumber(value) : plainText(value),
    ]),
  );
}
