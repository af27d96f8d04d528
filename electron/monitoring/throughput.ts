import type { Run } from '../../common/runs.js';
import type { Figures, Sample } from '../../common/server.js';

const KEPT_SECONDS = 300;

const thisSecond = (): number => Math.floor(Date.now() / 1000);
const emptySample = (time: number): Sample => ({ time, runs: 0, failed: 0, outputTokens: 0 });

/** Counts finished runs by the second. It has no timer, so an idle server stays idle. */
export class Throughput {
  readonly startedAt = new Date().toISOString();
  readonly totals: Figures['totals'] = { runs: 0, failed: 0, outputTokens: 0 };
  private past: Sample[] = [];
  private current = emptySample(thisSecond());
  private latencies: number[] = [];

  add({ status, metrics, createdAt }: Run): void {
    this.catchUp();
    // A custom predictor may put anything under this name.
    const tokens = Number.isFinite(metrics.output_tokens) ? Math.max(0, Number(metrics.output_tokens)) : 0;
    for (const counts of [this.totals, this.current]) {
      counts.runs++;
      counts.outputTokens += tokens;
      if (status === 'failed') counts.failed++;
    }
    this.latencies.push((Date.now() - Date.parse(createdAt)) / 1000);
  }

  noteMemory(bytes: number): void {
    this.catchUp();
    const latest = this.past.at(-1);
    if (latest) latest.memoryBytes = bytes;
  }

  /** The whole seconds after `time`. */
  samplesAfter(time: number): Sample[] {
    this.catchUp();
    return this.past.filter((sample) => sample.time > time);
  }

  private catchUp(): void {
    const now = thisSecond();
    if (now <= this.current.time) return;
    const sorted = Float64Array.from(this.latencies).sort();
    const quantile = (share: number): number | undefined => sorted[Math.ceil(share * sorted.length) - 1];
    this.past.push({ ...this.current, medianSeconds: quantile(0.5), p95Seconds: quantile(0.95) });
    for (let time = Math.max(this.current.time + 1, now - KEPT_SECONDS); time < now; time++)
      this.past.push(emptySample(time));
    this.past = this.past.filter(({ time }) => time >= now - KEPT_SECONDS);
    this.current = emptySample(now);
    this.latencies = [];
  }
}
