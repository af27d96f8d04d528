import type { ModelSpec } from '../../common/models.js';
import { validateInput } from '../../common/validate.js';
import { setupPredictor } from '../tasks/index.js';
import type { ScoringContext } from './outcome.js';

export interface Served {
  concurrency: number;
  /** Output files go to `folder`. */
  predict(input: Record<string, unknown>, folder?: string): Promise<unknown>;
}

/** Lends the predictor that would serve the model. Long inputs are cut, as they are in training. */
export async function withPredictor<Result>(
  model: ModelSpec,
  { signal }: ScoringContext,
  use: (served: Served) => Promise<Result>,
): Promise<Result> {
  const schema = model.description.schema.input;
  const truncate = schema.properties?.truncate && { truncate: true };
  const predictor = await setupPredictor(model);
  try {
    return await use({
      concurrency: predictor.concurrency,
      predict: (input, folder) =>
        predictor.predict(validateInput(schema, { ...input, ...truncate }), {
          signal,
          folder,
          emit: () => undefined,
        }),
    });
  } finally {
    await predictor.dispose();
  }
}
