import { basename } from 'node:path';
import type { RowOfKind } from '../../common/datasets.js';
import { TuneportError } from '../../common/errors.js';
import type { Classification, PredictorSchema } from '../../common/schema.js';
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

/** The input that takes a row's text or image. Undefined unless a model needs nothing else, and gives a label. */
export function labelledField({ input, output }: PredictorSchema, kind: LabelledKind): string | undefined {
  const isLabel = output['x-meaning'] === 'label-scores' || (output.type === 'string' && output.enum);
  const [name, ...others] = input.required ?? [];
  const field = name === undefined ? undefined : input.properties?.[name];
  const meanings = kind === 'labelled-text' ? [undefined, 'text', 'prompt'] : ['image'];
  const fits = field?.type === 'string' && meanings.includes(field['x-meaning']);
  return isLabel && fits && others.length === 0 ? name : undefined;
}

export const scoreClassifier: Scorer<LabelledKind> = (model, rows, context) =>
  withPredictor(model, context, (served) =>
    mapWithProgress(rows.length, served.concurrency, context, async (index) => {
      const row = rows.row(index);
      const field = labelledField(model.description.schema, rows.kind)!;
      const input = { [field]: 'text' in row ? row.text : row.image };
      const answer = await orRefusal(async () => (await served.predict(input)) as Classification | string);
      if (typeof answer === 'string') return labelOutcome(row, answer);
      if (answer instanceof TuneportError) {
        return { ...labelOutcome(row, answer.message), correct: false, refused: true };
      }
      const probability = answer.labels.find(({ label }) => label === row.label)?.score ?? 0;
      const loss = { sum: -Math.log(Math.max(probability, LEAST_PROBABILITY)), count: 1 };
      return { ...labelOutcome(row, answer.label), loss };
    }),
  );
