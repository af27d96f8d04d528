import type { DataReport } from '../../common/datasets.js';
import type { ModelSpec } from '../../common/models.js';
import type { TrainingReport } from '../../common/trainings.js';
import type { Rows } from '../data/dataset.js';
import { labelsOf } from '../training/job-data.js';
import type { WorkContext } from '../work-context.js';
import { type LabelledKind, labelOutcome } from './classification.js';
import { compare } from './comparison.js';
import { type Outcome, scoresOf, type ScoringContext } from './outcome.js';
import { rowsOf } from './retrieval.js';
import { chooseSamples, clip, sampleOf, thumbnailAt } from './samples.js';
import { scorableKinds, score } from './scorers.js';

export interface Contest {
  base?: ModelSpec;
  result: ModelSpec;
  heldOut: Rows;
  /** Of the data that was trained on. */
  data: DataReport;
}

interface Baseline {
  name: string;
  outcomes: Outcome[];
}

function countRight({ outcomes }: Baseline): number {
  return outcomes.filter(({ correct }) => correct).length;
}

async function scoreBase(
  { base, result, heldOut }: Contest,
  context: ScoringContext,
): Promise<Baseline | undefined> {
  if (!base || !scorableKinds(base).includes(heldOut.kind)) return undefined;
  const ownTemplate = base.variant?.chatTemplate ?? base.description.facts.chatTemplate;
  const borrowed = heldOut.kind === 'chat' && !ownTemplate;
  const byLabelName = heldOut.kind === 'labelled-text' && base.description.task === 'text-embedding';
  const model = borrowed
    ? { ...base, variant: { ...base.variant, id: 'base', chatTemplate: result.variant?.chatTemplate } }
    : base;
  const manner = borrowed
    ? ", given the result's chat template"
    : byLabelName
      ? ', picking the nearest label name'
      : '';
  return { name: base.name + manner, outcomes: await score(model, heldOut, context) };
}

/** The base; for labels, the commonest one wherever that does better, so that the gain is not flattered. */
async function baselineOf(contest: Contest, context: ScoringContext): Promise<Baseline | undefined> {
  const base = await scoreBase(contest, context);
  const commonest = contest.data.labels?.[0]?.label;
  if (commonest === undefined) return base;
  const outcomes = rowsOf(contest.heldOut as Rows<LabelledKind>).map((row) => labelOutcome(row, commonest));
  const constant = { name: `always the commonest label, "${commonest}"`, outcomes };
  return base && countRight(base) > countRight(constant) ? base : constant;
}

/** Scores base and result on the held-out rows. Undefined when there are none, or nothing to compare with. */
export async function reportOn(contest: Contest, context: WorkContext): Promise<TrainingReport | undefined> {
  const { heldOut } = contest;
  if (heldOut.length === 0) return undefined;
  const scoring = { ...context, labels: labelsOf(contest.data) };
  const baseline = await baselineOf(contest, { ...scoring, stage: 'Scoring the base' });
  if (!baseline) return undefined;
  const outcomes = await score(contest.result, heldOut, { ...scoring, stage: 'Scoring the result' });
  return {
    kind: heldOut.kind,
    baseline: baseline.name,
    base: scoresOf(heldOut.kind, baseline.outcomes),
    result: scoresOf(heldOut.kind, outcomes),
    comparison: compare(baseline.outcomes, outcomes),
    samples: await Promise.all(
      chooseSamples(outcomes).map(async (index) => ({
        ...sampleOf(heldOut, outcomes, index),
        thumbnail: await thumbnailAt(heldOut, index),
        baseOutput: clip(baseline.outcomes[index]!.output),
      })),
    ),
  };
}
