import { mkdtempSync } from 'node:fs';
import { basename, join } from 'node:path';
import { format } from 'node:util';
import { TuneportError } from '../../common/errors.js';
import type { MetricValue } from '../../common/runs.js';
import type { RunContext } from '../../common/sdk/predictor.js';
import type { PredictContext } from '../tasks/task.js';
import { type LineWriter, withLog } from './console-capture.js';
import { toFailure } from './failures.js';
import { RunMetrics } from './metrics.js';
import { traceOf } from './user-code.js';

const PROGRESS_INTERVAL_MS = 50;

/** One run, as the code that works on it in this process sees it. */
export interface RunScope {
  context: RunContext;
  /** Where its console goes. */
  writer: LineWriter;
}

function progressReporter({ emit }: PredictContext): RunContext['progress'] {
  const started = performance.now();
  let last = { at: -Infinity, stage: '' };
  return (done, total, stage = 'Running') => {
    const now = performance.now();
    if (done < total && stage === last.stage && now - last.at < PROGRESS_INTERVAL_MS) return;
    last = { at: now, stage };
    const secondsLeft = done > 0 ? (((now - started) / 1000) * Math.max(0, total - done)) / done : undefined;
    emit({ type: 'progress', stage, done, total, secondsLeft });
  };
}

function outputPath({ folder }: PredictContext, name: string): string {
  if (!folder)
    throw new TypeError('outputPath is for a predictor whose schema has a file, such as t.file().');
  // A folder for each, so that one name can be used twice.
  return join(mkdtempSync(join(folder, 'output-')), basename(name));
}

/** Runs a user's code for one run: what it prints is that run's log, and what it throws is that run's error. */
export function inRunScope<Result>(
  run: PredictContext,
  earlierMetrics: Record<string, MetricValue>,
  work: (scope: RunScope) => Promise<Result>,
): Promise<Result> {
  const { signal, emit } = run;
  return withLog(
    (line) => emit({ type: 'log', line }),
    async (writer) => {
      const context: RunContext = {
        signal,
        log: (...values) => writer.write(`${format(...values)}\n`),
        progress: progressReporter(run),
        metrics: new RunMetrics(emit, earlierMetrics),
        outputPath: (name) => outputPath(run, name),
      };
      try {
        signal.throwIfAborted();
        return await work({ context, writer });
      } catch (error) {
        const failure = toFailure(error);
        if (failure.code === 'worker_crashed') throw failure;
        signal.throwIfAborted();
        if (failure.code === 'prediction_failed' && !(error instanceof TuneportError))
          context.log(traceOf(error));
        throw failure;
      }
    },
  );
}
