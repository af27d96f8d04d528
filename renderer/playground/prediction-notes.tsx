import type { ReactNode } from 'react';
import type { ModelSummary } from '../../common/models.js';
import type { Prediction } from '../api/predict.js';
import { formatElapsed, plural } from '../ui/format.js';
import { Waiting } from '../ui/status.js';

export function FirstOutputWait({ model }: { model: ModelSummary }): ReactNode {
  return <Waiting>{model.status.state === 'loaded' ? 'Working…' : 'Loading the model…'}</Waiting>;
}

/** How a prediction ended, and how fast it was. */
export function PredictionNotes({ prediction: { status, run } }: { prediction: Prediction }): ReactNode {
  if (status === 'canceled') return <span className="hint">Stopped</span>;
  if (run?.status !== 'succeeded') return null;
  const { output_tokens, tokens_per_second, finish_reason } = run.metrics;
  const notes = [
    typeof output_tokens === 'number' && plural(output_tokens, 'token'),
    typeof tokens_per_second === 'number' && `${tokens_per_second.toFixed(1)} tokens/s`,
    formatElapsed(run.startedAt, run.completedAt),
    finish_reason === 'length' && 'cut off at the token limit',
  ];
  return <span className="hint">{notes.filter(Boolean).join(' · ')}</span>;
}
