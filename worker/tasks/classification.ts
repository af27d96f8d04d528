// What every classifier shares, whatever it reads.
import { type Classification, objectSchema, type Schema } from '../../common/schema.js';
import { asRecord } from '../inspect/side-files.js';

const LABEL_SCORE: Record<string, Schema> = {
  label: { type: 'string' },
  score: { type: 'number', minimum: 0, maximum: 1 },
};

export const CLASSIFICATION_OUTPUT: Schema = {
  ...objectSchema(
    {
      ...LABEL_SCORE,
      labels: {
        type: 'array',
        description: 'Every label, best first.',
        items: objectSchema(LABEL_SCORE, ['label', 'score']),
      },
    },
    ['label', 'score', 'labels'],
  ),
  'x-meaning': 'label-scores',
};

function readId2Label(config: unknown): { labels: string[]; missingId?: number } {
  const names = asRecord(asRecord(config).id2label);
  const ids = Object.keys(names).filter((key) => /^\d+$/.test(key));
  const missingId = ids.findIndex((id, index) => id !== String(index));
  return missingId < 0 ? { labels: ids.map((id) => String(names[id])) } : { labels: [], missingId };
}

/** The `id2label` of a parsed config.json, in order. Empty when it is absent or has gaps. */
export function labelsOfConfig(config: unknown): string[] {
  return readId2Label(config).labels;
}

/** Without its labels a classifier passes for some other task, and the user should know why. */
export function labelWarnings(config: unknown): string[] | undefined {
  const { missingId } = readId2Label(config);
  if (missingId === undefined) return undefined;
  return [`The id2label of config.json is not used, because it has no label for id ${missingId}.`];
}

export function softmax(logits: ArrayLike<number>): number[] {
  const values = Array.from(logits);
  const largest = values.reduce((most, value) => Math.max(most, value));
  const weights = values.map((value) => Math.exp(value - largest));
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export function rankLabels(names: string[], scores: ArrayLike<number>): Classification {
  const labels = names
    .map((label, index) => ({ label, score: scores[index] ?? 0 }))
    .sort((a, b) => b.score - a.score);
  return { ...labels[0]!, labels };
}
