import { invalidField } from '../../common/errors.js';
import type { Jobs } from '../../common/jobs.js';
import type { ModelSpec } from '../../common/models.js';
import { isFileField, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { CUSTOM_RECIPE, type TrainingEstimate } from '../../common/trainings.js';
import { validateInput } from '../../common/validate.js';
import type { WorkContext } from '../work-context.js';
import { hostOf, type TrainerJob } from './host.js';
import { UnreadData } from './trainer-data.js';

type Planning = Jobs['plan-training'];

/** A training's inputs are stored for its resume, so they can hold neither a secret nor a passing file. */
export function customInput(schema: Schema, given: Record<string, unknown>): Record<string, unknown> {
  const input = validateInput(schema, given);
  const isUnfit = (field: Schema): boolean => isFileField(field) || field['x-meaning'] === 'secret';
  for (const [name, value] of Object.entries(input)) {
    mapStrings(schema, { [name]: value }, isUnfit, () => {
      throw invalidField(
        name,
        'is a secret or a file, which a training does not take; files go in with the data',
      );
    });
  }
  return input;
}

/** The planner raises `memoryBytes` to what serving the base takes. */
export async function customEstimate(job: TrainerJob): Promise<TrainingEstimate> {
  const steps = await (await hostOf(job.base)).steps(job);
  return { steps, memoryBytes: 0, warnings: [] };
}

/** Fills in the plan of a trainer that names no kind of data. */
export async function planAsItIs(
  plan: Planning['result'],
  base: ModelSpec,
  { request, scratch }: Planning['args'],
  context: WorkContext,
): Promise<void> {
  plan.data = undefined;
  plan.schema = base.description.trainer!.input;
  const input = (plan.input = customInput(plan.schema, request.input ?? {}));
  const files = new UnreadData(scratch, context);
  try {
    const data = await files.identify(request.data, request.dataOptions ?? {});
    const validation =
      request.validation === undefined ? undefined : await files.identify(request.validation, {});
    const estimate = await customEstimate({
      ...context,
      base,
      input,
      scratch,
      data: await files.open(data, validation),
    });
    plan.estimate = { ...estimate, warnings: files.warnings };
    plan.setup = { recipe: CUSTOM_RECIPE, input, data, validation };
  } finally {
    files.close();
  }
}
