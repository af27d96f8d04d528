import { toErrorInfo, TuneportError } from '../../common/errors.js';
import type { Jobs } from '../../common/jobs.js';
import type { DataFile } from '../../common/training-jobs.js';
import type { TrainingEstimate } from '../../common/trainings.js';
import { validateInput } from '../../common/validate.js';
import type { Dataset } from '../data/dataset.js';
import type { WorkContext } from '../work-context.js';
import { batchesPerEpoch, totalSteps } from './batches.js';
import { baseNamed, candidatesFor, noCandidate, recipeNamed, suits } from './candidates.js';
import { JobData, labelsOf, splitData } from './job-data.js';
import type { Recipe, RecipeContext } from './recipe.js';
import type { Split } from './split.js';

type Args = Jobs['plan-training']['args'];
type Plan = Jobs['plan-training']['result'];

/** Below this many held-out rows, only a large gain stands out from chance. */
const FEW_HELD_OUT = 10;

function fileOf(path: string, { report, sha256 }: Dataset): DataFile {
  return { path, options: report.options, sha256 };
}

async function estimateOf(recipe: Recipe, context: RecipeContext, split: Split): Promise<TrainingEstimate> {
  const { secondsPerEpoch, warnings, ...figures } = await recipe.estimate(context);
  const rows = {
    training: split.training.length,
    validation: split.validation.length,
    heldOut: split.heldOut.length,
  };
  const steps = totalSteps(rows.training, context.input);
  const epochs =
    (steps * context.input.gradient_accumulation) / batchesPerEpoch(rows.training, context.input);
  const few = `The report has ${rows.heldOut} held-out rows, too few to judge by. Add rows, or give a validation file.`;
  return {
    ...figures,
    rows,
    steps,
    seconds: secondsPerEpoch * epochs,
    warnings: rows.heldOut < FEW_HELD_OUT ? [...warnings, few] : warnings,
  };
}

/** Fills in `plan` as far as it gets, so that a refusal comes with all that is known. */
async function complete(
  plan: Plan,
  first: Dataset,
  files: JobData,
  args: Args,
  context: WorkContext,
): Promise<void> {
  const { request, bases, scratch } = args;
  const kinds = request.dataOptions?.kind ? [first.kind] : first.report.kinds;
  plan.candidates = candidatesFor(kinds, bases);
  const chosen = plan.candidates.find((candidate) => suits(request, candidate));
  if (!chosen) throw noCandidate(request, kinds, bases);
  plan.chosen = chosen;
  const options = { ...request.dataOptions, kind: chosen.kind };
  const data = chosen.kind === first.kind ? first : await files.open(request.data, options);
  plan.data = data.report;

  const recipe = recipeNamed(chosen.recipe);
  const base = baseNamed(chosen.base, bases);
  plan.schema = recipe.schema(base, data.report, request.input ?? {});
  const input = validateInput(plan.schema, request.input ?? {}) as RecipeContext['input'];
  plan.input = input;

  const second =
    request.validation === undefined ? undefined : await files.openLike(request.validation, data);
  const split = splitData(data, second, input.seed);
  const { training, validation } = split;
  const labels = labelsOf(data.report);
  plan.estimate = await estimateOf(
    recipe,
    { ...context, base, input, training, validation, labels, scratch },
    split,
  );
  plan.setup = {
    recipe: recipe.name,
    input,
    data: fileOf(request.data, data),
    validation: second && fileOf(request.validation!, second),
  };
}

/** Reads the data, picks a base and a recipe, and works out what training would take. */
export async function planTraining(args: Args, context: WorkContext): Promise<Plan> {
  const files = new JobData(args.scratch, context);
  try {
    const data = await files.open(args.request.data, args.request.dataOptions ?? {});
    const plan: Plan = { data: data.report, candidates: [] };
    await complete(plan, data, files, args, context).catch((error: unknown) => {
      if (!(error instanceof TuneportError)) throw error;
      plan.refusal = toErrorInfo(error);
    });
    return plan;
  } finally {
    await files.close();
  }
}
