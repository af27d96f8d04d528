import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { WorkerStatus } from '../../../common/models.js';
import type { Run } from '../../../common/runs.js';
import type { App } from '../../app.js';
import type { Answered } from './requests.js';

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 300];

const TALLY_DELAY_MS = 100;

/** Updates the metrics in groups. That is off the path of the request, and cheaper while their code is in the cache. */
class Tally {
  private waiting: (() => void)[] = [];

  later<Item>(count: (item: Item) => void): (item: Item) => void {
    return (item) => {
      if (this.waiting.push(() => count(item)) === 1) setTimeout(() => this.flush(), TALLY_DELAY_MS).unref();
    };
  }

  flush(): void {
    for (const count of this.waiting.splice(0)) count();
  }
}

function requestCounter(registers: Registry[]): (answered: Answered) => void {
  const labelNames = ['method', 'route', 'status'];
  const requests = new Counter({
    name: 'tuneport_http_requests_total',
    help: 'HTTP requests answered.',
    labelNames,
    registers,
  });
  const latency = new Histogram({
    name: 'tuneport_http_request_seconds',
    help: 'Time to the end of the answer.',
    labelNames: ['route'],
    buckets: SECONDS,
    registers,
  });
  return ({ method, route, status, seconds }) => {
    requests.inc({ method, route, status });
    latency.observe({ route }, seconds);
  };
}

function runCounter(registers: Registry[]): (run: Run) => void {
  const histogram = (name: string, help: string, buckets: number[]): Histogram =>
    new Histogram({ name, help, labelNames: ['model'], buckets, registers });
  const finished = new Counter({
    name: 'tuneport_runs_total',
    help: 'Predictions finished.',
    labelNames: ['model', 'status'],
    registers,
  });
  const tokens = new Counter({
    name: 'tuneport_tokens_total',
    help: 'Tokens read, reused and written.',
    labelNames: ['model', 'kind'],
    registers,
  });
  const waited = histogram(
    'tuneport_queue_seconds',
    'Time before a prediction started, loading included.',
    SECONDS,
  );
  const worked = histogram('tuneport_run_seconds', 'Time that a worker spent on a prediction.', SECONDS);
  const batch = histogram(
    'tuneport_batch_size',
    'Size of the batch that a prediction ran in.',
    [1, 2, 4, 8, 16, 32, 64],
  );
  return ({ model, status, metrics, createdAt, startedAt }) => {
    finished.inc({ model, status });
    if (startedAt) waited.observe({ model }, (Date.parse(startedAt) - Date.parse(createdAt)) / 1000);
    if (typeof metrics.predict_time === 'number') worked.observe({ model }, metrics.predict_time);
    // A custom predictor may put anything under these names.
    if (Number.isFinite(metrics.batch_size)) batch.observe({ model }, Number(metrics.batch_size));
    for (const kind of ['input', 'cached', 'output']) {
      const count = Number(metrics[`${kind}_tokens`]);
      if (count > 0 && count < Infinity) tokens.inc({ model, kind }, count);
    }
  };
}

function watchWorkers({ library, supervisor }: App, registers: Registry[]): void {
  const perModel = (
    Metric: typeof Gauge | typeof Counter,
    name: string,
    help: string,
    field: keyof WorkerStatus,
  ): unknown =>
    new Metric({
      name,
      help,
      labelNames: ['model'],
      registers,
      collect() {
        this.reset();
        for (const { name: model, status } of library.list()) this.inc({ model }, Number(status[field] ?? 0));
      },
    });
  perModel(Gauge, 'tuneport_queue_length', 'Predictions waiting.', 'queued');
  perModel(Gauge, 'tuneport_running', 'Predictions under way.', 'running');
  perModel(Gauge, 'tuneport_model_memory_bytes', "Memory reserved for the model's worker.", 'memoryBytes');
  perModel(Counter, 'tuneport_worker_restarts_total', 'Workers lost to a crash.', 'crashes');
  const gauge = (name: string, help: string, read: () => number): unknown =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  gauge(
    'tuneport_memory_budget_bytes',
    'Memory that models and jobs may reserve.',
    () => supervisor.memory.bytes,
  );
  gauge(
    'tuneport_memory_reserved_bytes',
    'Memory that they have reserved.',
    () => supervisor.memory.reservedBytes,
  );
  gauge('process_resident_memory_bytes', 'Resident memory of the main process.', () =>
    process.memoryUsage.rss(),
  );
}

export interface Metrics {
  contentType: string;
  read: () => Promise<string>;
  countRequest: (answered: Answered) => void;
}

export function watchMetrics(app: App): Metrics {
  const [registry, tally] = [new Registry(), new Tally()];
  const countRequest = tally.later(requestCounter([registry]));
  app.runs.onFinished(tally.later(runCounter([registry])));
  watchWorkers(app, [registry]);
  const read = (): Promise<string> => {
    tally.flush();
    return registry.metrics();
  };
  return { contentType: registry.contentType, read, countRequest };
}
