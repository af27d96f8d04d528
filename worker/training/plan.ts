import { toErrorInfo, TuneportError } from '../../common/errors.js';
import type { Jobs } from '../../common/jobs.js';
import type { DataFile } from '../../common/training-jobs.js';
import { type Candidate, CUSTOM_RECIPE, type TrainingEstimate } from '../../common/trainings.js';
import { validateInput } from '../../common/validate.js';
import type { Dataset, Rows } from '../data/dataset.js';
import { thumbnailsOf } from '../data/thumbnails.js';
import { customEstimate, customInput, planAsItIs } from '../trainers/plan.js';
import { isUnreadable, splitTrainerData } from '../trainers/trainer-data.js';
import type { WorkContext } from '../work-context.js';
import { batchesPerEpoch, totalSteps } from './batches.js';
import { baseNamed, candidatesFor, noCandidate, recipeNamed, suits } from './candidates.js';
import { JobData, labelsOf, splitData } from './job-data.js';
import { validationInterval } from './loop.js';
import type { Recipe, RecipeContext } from './recipe.js';
import { reportedRows } from './reported-rows.js';
import type { Split } from './split.js';

type Args = Jobs['plan-training']['args'];
type Plan = Jobs['plan-training']['result'];

/** Below this many held-out rows, only a large gain stands out from chance. */
const FEW_HELD_OUT = 10;

function fileOf(path: string, { report, sha256 }: Dataset): DataFile {
  return { path, options: report.options, sha256 };
}

function withSplit(estimate: TrainingEstimate, { training, validation, heldOut }: Split): TrainingEstimate {
  const rows = { training: training.length, validation: validation.length, heldOut: heldOut.length };
  const few = `The report has ${rows.heldOut} held-out rows, too few to judge by. Add rows, or give a validation file.`;
  return {
    ...estimate,
    rows,
    warnings: [...estimate.warnings, ...(rows.heldOut < FEW_HELD_OUT ? [few] : [])],
  };
}

async function estimateOf(recipe: Recipe, context: RecipeContext, heldOut: Rows): Promise<TrainingEstimate> {
  const { secondsPerEpoch, otherSeconds, ...figures } = await recipe.estimate(context);
  const { setup = 0, validationRow = 0, reportedRow = 0 } = otherSeconds ?? {};
  const { training, validation, input, base } = context;
  const steps = totalSteps(training.length, input);
  const epochs = (steps * input.gradient_accumulation) / batchesPerEpoch(training.length, input);
  const validations = Math.ceil(steps / validationInterval(training.length, validation.length, input));
  const seconds =
    setup +
    secondsPerEpoch * epochs +
    validationRow * validation.length * validations +
    reportedRow * reportedRows(heldOut, base, steps, input).length;
  return { ...figures, steps, seconds };
}

/** Fills in `plan` as far as it gets, so that a refusal comes with all that is known. */
async function complete(
  plan: Plan,
  chosen: Candidate,
  data: Dataset,
  files: JobData,
  args: Args,
  context: WorkContext,
): Promise<void> {
  const { request, bases, scratch } = args;
  const recipe = chosen.recipe === CUSTOM_RECIPE ? undefined : recipeNamed(chosen.recipe);
  const base = baseNamed(chosen.base, bases);
  const given = request.input ?? {};
  plan.data = data.report;
  plan.schema = recipe?.schema(base, data.report, given) ?? base!.description.trainer!.input;
  const input = (recipe ? validateInput : customInput)(plan.schema, given) as RecipeContext['input'];
  plan.input = input;

  const second =
    request.validation === undefined ? undefined : await files.openLike(request.validation, data);
  const split = splitData(data, second, input.seed);
  const { training, validation } = split;
  const labels = labelsOf(data.report);
  const job = { ...context, input, scratch };
  const estimate = recipe
    ? await estimateOf(recipe, { ...job, base, training, validation, labels }, split.heldOut)
    : await customEstimate({ ...job, base: base!, data: splitTrainerData(request.data, split, labels) });
  plan.estimate = withSplit(estimate, split);
  plan.setup = {
    recipe: chosen.recipe,
    input,
    data: fileOf(request.data, data),
    validation: second && fileOf(request.validation!, second),
  };
}

/** `first` is the data as it was detected, or why it could not be read. */
async function choose(
  plan: Plan,
  first: Dataset | TuneportError,
  files: JobData,
  args: Args,
  context: WorkContext,
): Promise<void> {
  const { request, bases } = args;
  const isUnread = first instanceof TuneportError;
  const kinds = isUnread ? [] : request.dataOptions?.kind ? [first.kind] : first.report.kinds;
  plan.candidates = candidatesFor(kinds, bases);
  // That a trainer takes anything says nothing of whether it suits this data, so it is never proposed.
  const isAskedFor = request.base !== undefined || request.recipe !== undefined;
  const chosen = plan.candidates.find(
    (candidate) => suits(request, candidate) && (candidate.kind ?? isAskedFor),
  );
  plan.chosen = chosen;
  if (chosen && !chosen.kind) return planAsItIs(plan, baseNamed(chosen.base, bases)!, args, context);
  if (isUnread) throw first;
  if (!chosen) throw noCandidate(request, kinds, bases);
  const options = { ...request.dataOptions, kind: chosen.kind };
  const data = chosen.kind === first.kind ? first : await files.open(request.data, options);
  await complete(plan, chosen, data, files, args, context);
}

/** Reads the data, picks a base and a recipe, and works out what training would take. */
export async function planTraining(args: Args, context: WorkContext): Promise<Plan> {
  const { request, bases } = args;
  const files = new JobData(args.scratch, context);
  try {
    const first = await files.open(request.data, request.dataOptions ?? {}).catch((error: unknown) => {
      const mayBeTaken = candidatesFor([], bases).some((candidate) => suits(request, candidate));
      if (mayBeTaken && isUnreadable(error)) return error;
      throw error;
    });
    const plan: Plan = { data: first instanceof TuneportError ? undefined : first.report, candidates: [] };
    if (request.thumbnails && !(first instanceof TuneportError)) plan.thumbnails = await thumbnailsOf(first);
    await choose(plan, first, files, args, context).catch((error: unknown) => {
      if (!(error instanceof TuneportError)) throw error;
      plan.refusal = toErrorInfo(error);
    });
    return plan;
  } finally {
    await files.close();
  }
}
