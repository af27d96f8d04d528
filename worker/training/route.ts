// Sends a stored training to the built-in recipes, or to its base's own trainer.
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import { CUSTOM_RECIPE } from '../../common/trainings.js';
import type { WorkContext } from '../work-context.js';

function jobFor({ setup }: Jobs['train']['args']) {
  return setup.recipe === CUSTOM_RECIPE ? import('../trainers/job.js') : import('./job.js');
}

export async function runTraining(
  args: Jobs['train']['args'],
  context: WorkContext,
): Promise<Jobs['train']['result']> {
  return (await jobFor(args)).runTraining(args, context);
}

export async function exportCheckpoint(
  args: Jobs['export-checkpoint']['args'],
  context: WorkContext,
): Promise<InspectedModel> {
  return (await jobFor(args)).exportCheckpoint(args, context);
}
