import { TuneportError } from '../../common/errors.js';
import type { Jobs } from '../../common/jobs.js';
import type { ModelDescription } from '../../common/models.js';
import { inspectModel } from './inspect-model.js';

export async function describeAgain({
  models,
}: Jobs['describe-again']['args']): Promise<(ModelDescription | null)[]> {
  const results = [];
  for (const model of models) {
    const inspected = await inspectModel(model).catch((error: unknown) => {
      if (!(error instanceof TuneportError)) throw error;
    });
    results.push(inspected?.description ?? null);
  }
  return results;
}
