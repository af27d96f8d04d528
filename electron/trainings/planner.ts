import { parse } from 'node:path';
import { toErrorInfo } from '../../common/errors.js';
import type { TrainingSetup } from '../../common/training-jobs.js';
import {
  type PlanRequest,
  SCRATCH,
  type TrainingEstimate,
  type TrainingPlan,
} from '../../common/trainings.js';
import { requireAbsolute, type ResolvedModel } from '../library.js';
import { requireFreeSpace, type Watch } from '../store/stage-files.js';
import { fitToBudget, footprintOf } from '../supervisor/footprint.js';
import { jobOptionsOf, type Services, withScratch } from './services.js';

/** Weights and two moments in float32, for the four checkpoints that are kept and the one being written. */
const CHECKPOINT_BYTES_PER_PARAMETER = 3 * 4 * 5;

export interface Planned {
  plan: TrainingPlan;
  /** Absent when the plan is refused. */
  setup?: TrainingSetup;
  base?: ResolvedModel;
}

/** Text as a part of a model's name. */
export function slug(text: string, maxLength = 40): string {
  return text
    .toLowerCase()
    .replace(/[^a-z0-9.]+/g, '-')
    .slice(0, maxLength)
    .replace(/^[.-]+|[.-]+$/g, '');
}

function suggestName(base: string | undefined, data: string, isTaken: (name: string) => boolean): string {
  const stem = [slug(base ?? ''), slug(parse(data).name) || 'tuned'].filter(Boolean).join('-');
  let name = stem;
  for (let number = 2; isTaken(name); number++) name = `${stem}-${number}`;
  return name;
}

/** The report loads the base as serving does, so the job needs the larger of the two amounts. */
function requireRoom({ home, supervisor }: Services, estimate: TrainingEstimate, base?: ResolvedModel): void {
  const serving = base ? footprintOf(fitToBudget(base.spec, supervisor.memory.bytes)) : 0;
  estimate.memoryBytes = Math.round(Math.max(estimate.memoryBytes, serving));
  supervisor.memory.requireFit({
    name: `Training ${base?.name ?? 'from scratch'}`,
    bytes: estimate.memoryBytes,
  });
  const remedy = 'Free some space for its checkpoints, or delete old trainings.';
  requireFreeSpace(home.folder, (estimate.trainableParameters ?? 0) * CHECKPOINT_BYTES_PER_PARAMETER, remedy);
}

/** `isTaken` says which names not to suggest. */
export async function planTraining(
  services: Services,
  given: PlanRequest,
  isTaken: (name: string) => boolean,
  watch: Watch,
): Promise<Planned> {
  const { home, library, supervisor } = services;
  const named = given.base === undefined || given.base === SCRATCH ? undefined : library.resolve(given.base);
  named?.verify();
  const request: PlanRequest = {
    ...given,
    data: requireAbsolute('data', given.data),
    validation: given.validation === undefined ? undefined : requireAbsolute('validation', given.validation),
    base: named?.name ?? given.base,
  };
  const models = library
    .list()
    .filter(({ name }) => name !== SCRATCH)
    .map(({ name }) => (name === named?.name ? named : library.resolve(name)));
  const bases = models.map(({ spec, version }) => ({ spec, tuned: version.lineage !== undefined }));
  const { setup, ...found } = await withScratch(home, (scratch) =>
    supervisor.runJob('plan-training', { request, bases, scratch }, jobOptionsOf(watch)),
  );
  const base = models.find(({ name }) => name === found.chosen?.base);
  const plan = { ...found, suggestedName: suggestName(base?.name, request.data, isTaken) };
  try {
    if (plan.estimate) requireRoom(services, plan.estimate, base);
    return { plan, setup, base };
  } catch (error) {
    return { plan: { ...plan, refusal: toErrorInfo(error) } };
  }
}
