import { runsCode } from '../../common/code-folders.js';
import type { DataKind } from '../../common/datasets.js';
import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import type { Rows } from '../data/dataset.js';
import { labelledField, scoreClassifier } from './classification.js';
import { scoreChat, scoreText } from './language.js';
import type { Outcome, Scorer, ScoringContext } from './outcome.js';
import { scoreByLabelName, scorePairs } from './retrieval.js';

type Scorers = { [Kind in DataKind]?: Scorer<Kind> };

/** By task, the kinds of data that its models are scored on. */
const SCORERS: Record<string, Scorers> = {
  'text-generation': { chat: scoreChat, text: scoreText },
  'text-classification': { 'labelled-text': scoreClassifier },
  'image-classification': { 'labelled-images': scoreClassifier },
  'text-embedding': { pairs: scorePairs, 'labelled-text': scoreByLabelName },
};

/** A user's code is known only by its schema. */
function scorersOf({ description: { engine, task, schema } }: ModelSpec): Scorers {
  if (!runsCode(engine)) return SCORERS[task] ?? {};
  const kinds = (['labelled-text', 'labelled-images'] as const).filter((kind) => labelledField(schema, kind));
  return Object.fromEntries(kinds.map((kind) => [kind, scoreClassifier]));
}

export function scorableKinds(model: ModelSpec): DataKind[] {
  return Object.keys(scorersOf(model)) as DataKind[];
}

export function score<Kind extends DataKind>(
  model: ModelSpec,
  rows: Rows<Kind>,
  context: ScoringContext,
): Promise<Outcome[]> {
  const scorer: Scorer<Kind> | undefined = scorersOf(model)[rows.kind];
  if (scorer) return scorer(model, rows, context);
  throw new TuneportError(
    'invalid_input',
    `${model.name} is scored on ${scorableKinds(model).join(' or ')} data, and this is ${rows.kind} data. ` +
      'Choose another model, or correct how the data is read.',
  );
}
