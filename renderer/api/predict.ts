import type { RunRequest } from '../../common/api.js';
import { type ErrorInfo, toErrorInfo } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import { isFinished, type Progress, type Run, type RunEvent, type RunStatus } from '../../common/runs.js';
import type { Schema } from '../../common/schema.js';
import { streamEvents } from './http.js';
import { throttle } from './throttle.js';

const REDRAW_MS = 40;
const MAX_LIVE_LOG_LINES = 500;

/** A prediction as far as it has come. */
export interface Prediction {
  status: RunStatus;
  output?: unknown;
  reasoning?: string;
  error?: ErrorInfo;
  /** As the server recorded it, so without its secrets. */
  input?: Run['input'];
  logs?: string[];
  metrics?: Run['metrics'];
  progress?: Progress;
  /** Present once the server has finished it. */
  run?: Run;
}

function withChunk(output: unknown, chunk: unknown, schema: Schema): unknown {
  if (schema['x-stream'] === 'items') return [...((output ?? []) as unknown[]), chunk];
  return typeof chunk === 'string' ? ((output ?? '') as string) + chunk : output;
}

function advance(prediction: Prediction, event: RunEvent, schema: Schema): Prediction {
  switch (event.type) {
    case 'output':
      return {
        ...prediction,
        status: 'processing',
        output: withChunk(prediction.output, event.chunk, schema),
      };
    case 'reply':
      if (event.event.type !== 'reasoning') return prediction;
      return { ...prediction, reasoning: (prediction.reasoning ?? '') + event.event.text };
    case 'log':
      return { ...prediction, logs: [...(prediction.logs ?? []).slice(1 - MAX_LIVE_LOG_LINES), event.line] };
    case 'metric':
      return { ...prediction, metrics: { ...prediction.metrics, ...event.values } };
    case 'progress':
      return { ...prediction, progress: event };
    case 'status': {
      const { status, input, output = prediction.output, error, logs, metrics } = event.run;
      return isFinished(status)
        ? { ...prediction, status, input, output, error, logs, metrics, run: event.run }
        : { ...prediction, status, input };
    }
  }
}

/** Reports each change until the prediction ends. A failure, even of `readInput`, is one more change. */
export async function predict(
  model: ModelDetail,
  readInput: () => RunRequest['input'] | Promise<RunRequest['input']>,
  signal: AbortSignal,
  onChange: (prediction: Prediction) => void,
): Promise<void> {
  let prediction: Prediction = { status: 'starting' };
  onChange(prediction);
  // A small model writes faster than a page can draw.
  const reportSoon = throttle(REDRAW_MS, () => isFinished(prediction.status) || onChange(prediction));
  try {
    const body: RunRequest = { model: model.name, input: await readInput() };
    for await (const event of streamEvents<RunEvent>('/api/runs', { body, signal })) {
      prediction = advance(prediction, event, model.schema.output);
      if (prediction.run) break;
      reportSoon();
    }
  } catch (error) {
    if (signal.aborted) prediction = { ...prediction, status: 'canceled' };
    else prediction = { ...prediction, status: 'failed', error: toErrorInfo(error) };
  }
  onChange(prediction);
}
