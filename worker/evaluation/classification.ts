import { basename } from 'node:path';
import type { RowOfKind } from '../../common/datasets.js';
import { TuneportError } from '../../common/errors.js';
import type { Classification } from '../../common/schema.js';
import type { Outcome, Scorer } from './outcome.js';
import { withPredictor } from './predictions.js';
import { mapWithProgress, orRefusal } from './rows.js';

export type LabelledKind = 'labelled-text' | 'labelled-images';
type LabelledRow = RowOfKind[LabelledKind];

/** Stands in for a probability of zero, such as that of a label that the model does not know. */
const LEAST_PROBABILITY = 1e-12;

export function labelOutcome(row: LabelledRow, output: string): Outcome {
  const input = 'text' in row ? row.text : basename(row.image);
  return { input, expected: row.label, output, correct: output === row.label };
}

function inputOf(row: LabelledRow): Record<string, unknown> {
  if ('text' in row) return { text: row.text };
  return { image: row.image };
}

export const scoreClassifier: Scorer<LabelledKind> = (model, rows, context) =>
  withPredictor(model, context, (served) =>
    mapWithProgress(rows.length, served.concurrency, context, async (index) => {
      const row = rows.row(index);
      const answer = await orRefusal(async () => (await served.predict(inputOf(row))) as Classification);
      if (answer instanceof TuneportError) {
        return { ...labelOutcome(row, answer.message), correct: false, refused: true };
      }
      const probability = answer.labels.find(({ label }) => label === row.label)?.score ?? 0;
      const loss = { sum: -Math.log(Math.max(probability, LEAST_PROBABILITY)), count: 1 };
      return { ...labelOutcome(row, answer.label), loss };
    }),
  );
