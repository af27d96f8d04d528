import { TuneportError } from '../../common/errors.js';
import type { Jobs } from '../../common/jobs.js';
import type { Evaluation } from '../../common/trainings.js';
import { openDataset } from '../data/open.js';
import { labelsOf, readAs } from '../training/job-data.js';
import { sampleRows } from '../training/split.js';
import type { WorkContext } from '../work-context.js';
import { scoresOf } from './outcome.js';
import { chooseSamples, sampleOf } from './samples.js';
import { scorableKinds, score } from './scorers.js';

export async function evaluate(
  { request, model, scratch }: Jobs['evaluate']['args'],
  context: WorkContext,
): Promise<Evaluation> {
  const kinds = scorableKinds(model);
  if (kinds.length === 0) {
    throw new TuneportError(
      'unsupported',
      `${model.name} is a ${model.description.task} model, which has no score. Language models, classifiers and encoders have.`,
    );
  }
  const given = request.dataOptions ?? {};
  const data = await readAs(kinds, given, (options) =>
    openDataset(request.data, options, scratch, context, 'test'),
  );
  try {
    const rows = request.limit === undefined ? data : sampleRows(data, request.limit);
    const outcomes = await score(model, rows, {
      ...context,
      stage: 'Scoring',
      labels: labelsOf(data.report),
    });
    return {
      model: request.model,
      kind: data.kind,
      ...scoresOf(data.kind, outcomes),
      rejected: data.report.total - data.report.rows,
      refused: outcomes.filter(({ refused }) => refused).length,
      samples: chooseSamples(outcomes).map((index) => sampleOf(rows, outcomes, index)),
    };
  } finally {
    await data.close();
  }
}
