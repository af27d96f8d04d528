// The job that both sides of the lora-peer benchmark run.
import { inspectModel } from '../../../dist/worker/inspect/inspect-model.js';
import { realAsset } from '../../support/real-assets.js';

const SETTINGS = {
  ...{ rank: 8, alpha: 16, max_tokens: 512, epochs: 1, gradient_accumulation: 1, learning_rate: 0.001 },
  ...{ warmup: 0, schedule: 'constant', weight_decay: 0, max_grad_norm: 1, patience: 0, seed: 0 },
};

const toRows = (kind, rows) => ({
  kind,
  length: rows.length,
  row: (index) => rows[index],
  rowNumber: (index) => index + 1,
});

export async function contextOf({ kind, rows, batchSize, steps }, scratch) {
  const { folder, description } = await inspectModel({ path: realAsset('smollm2') });
  return {
    base: { folder, description, settings: {} },
    input: { ...SETTINGS, batch_size: batchSize, max_steps: steps },
    training: toRows(kind, rows),
    validation: toRows(kind, []),
    scratch,
    signal: new AbortController().signal,
    emit: () => undefined,
  };
}
