import type { RunRequest } from '../../common/api.js';
import { type ErrorInfo, toErrorInfo } from '../../common/errors.js';
import { isFinished, type Run, type RunEvent, type RunStatus } from '../../common/runs.js';
import { streamEvents } from './http.js';
import { throttle } from './throttle.js';

const REDRAW_MS = 40;

/** A prediction as far as it has come. */
export interface Prediction {
  status: RunStatus;
  output?: unknown;
  reasoning?: string;
  error?: ErrorInfo;
  /** Present once the server has finished it. */
  run?: Run;
}

function advance(prediction: Prediction, event: RunEvent): Prediction {
  if (event.type === 'output' && typeof event.chunk === 'string') {
    const before = typeof prediction.output === 'string' ? prediction.output : '';
    return { ...prediction, status: 'processing', output: before + event.chunk };
  }
  if (event.type === 'reply' && event.event.type === 'reasoning') {
    return { ...prediction, reasoning: (prediction.reasoning ?? '') + event.event.text };
  }
  if (event.type !== 'status') return prediction;
  const { status, output = prediction.output, error } = event.run;
  return isFinished(status)
    ? { ...prediction, status, output, error, run: event.run }
    : { ...prediction, status };
}

/** Reports each change until the prediction ends. A failure, even of `readInput`, is one more change. */
export async function predict(
  model: string,
  readInput: () => RunRequest['input'],
  signal: AbortSignal,
  onChange: (prediction: Prediction) => void,
): Promise<void> {
  let prediction: Prediction = { status: 'starting' };
  onChange(prediction);
  // A small model writes faster than a page can draw.
  const reportSoon = throttle(REDRAW_MS, () => isFinished(prediction.status) || onChange(prediction));
  try {
    const body: RunRequest = { model, input: readInput() };
    for await (const event of streamEvents<RunEvent>('/api/runs', { body, signal })) {
      prediction = advance(prediction, event);
      if (prediction.run) break;
      reportSoon();
    }
  } catch (error) {
    if (signal.aborted) prediction = { ...prediction, status: 'canceled' };
    else prediction = { ...prediction, status: 'failed', error: toErrorInfo(error) };
  }
  onChange(prediction);
}
