import type { Evaluation, EvaluationRequest } from '../../common/trainings.js';
import { requireAbsolute } from '../library.js';
import type { Watch } from '../store/stage-files.js';
import { fitToBudget, footprintOf } from '../supervisor/footprint.js';
import { jobOptionsOf, type Services, withScratch } from './services.js';

/** Scores a model in a worker of its own, so that the model's queue stays free for its clients. */
export async function evaluate(
  { home, library, supervisor }: Services,
  given: EvaluationRequest,
  watch: Watch,
): Promise<Evaluation> {
  const request = { ...given, data: requireAbsolute('data', given.data) };
  const resolved = library.resolve(request.model);
  resolved.verify();
  const model = fitToBudget(resolved.spec, supervisor.memory.bytes);
  const heavy = { name: `Scoring ${resolved.name}`, memoryBytes: footprintOf(model) };
  return withScratch(home, (scratch) =>
    supervisor.runJob('evaluate', { request, model, scratch }, { ...jobOptionsOf(watch), heavy }),
  ).finally(library.versions.pin(resolved.version.id));
}
