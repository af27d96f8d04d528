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

/** The `id2label` of a parsed config.json, in order. Empty when it is absent or has gaps. */
export function labelsOfConfig(config: unknown): string[] {
  const names = asRecord(asRecord(config).id2label);
  const ids = Object.keys(names).filter((key) => /^\d+$/.test(key));
  return ids.every((id, index) => id === String(index)) ? ids.map((id) => String(names[id])) : [];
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
