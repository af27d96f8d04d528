import type { ReactNode } from 'react';
import { formatDuration } from '../../common/format.js';
import type { ModelSummary } from '../../common/models.js';
import type { Run } from '../../common/runs.js';
import { plural } from '../ui/format.js';
import { Waiting } from '../ui/status.js';

export function FirstOutputWait({ model }: { model?: ModelSummary }): ReactNode {
  return <Waiting>{model?.status.state === 'loaded' ? 'Working…' : 'Loading the model…'}</Waiting>;
}

/** How a prediction ended, and how fast it was. */
export function PredictionNotes({
  status,
  metrics = {},
}: Pick<Run, 'status'> & Partial<Pick<Run, 'metrics'>>): ReactNode {
  if (status === 'canceled') return <span className="hint">Stopped</span>;
  if (status !== 'succeeded') return null;
  const { output_tokens, tokens_per_second, predict_time, truncated_tokens, finish_reason } = metrics;
  const notes = [
    typeof output_tokens === 'number' && plural(output_tokens, 'token'),
    typeof tokens_per_second === 'number' && `${tokens_per_second.toFixed(1)} tokens/s`,
    typeof predict_time === 'number' && formatDuration(predict_time),
    finish_reason === 'length' && 'cut off at the token limit',
    typeof truncated_tokens === 'number' && `${plural(truncated_tokens, 'token')} of the input left out`,
  ];
  const parts = notes
    .filter(Boolean)
    .flatMap((note, index) => [index > 0 && ' · ', <span key={index}>{note}</span>]);
  return <span className="hint prediction-notes">{parts}</span>;
}
