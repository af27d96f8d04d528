import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { DataReport } from '../../common/datasets.js';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import type { ModelSpec } from '../../common/models.js';
import { reportOn } from '../evaluation/report.js';
import { inspectModel } from '../inspect/inspect-model.js';
import type { WorkContext } from '../work-context.js';
import { recipeNamed } from './candidates.js';
import { Checkpoints, weightsOf } from './checkpoints.js';
import { JobData, labelsOf } from './job-data.js';
import { train } from './loop.js';
import type { Learner, RecipeContext } from './recipe.js';
import { reportedRows } from './reported-rows.js';
import type { Split } from './split.js';

type Args = Jobs['train']['args'];

interface Prepared extends Split {
  data: DataReport;
  input: RecipeContext['input'];
}

async function withData<Result>(
  { setup, scratch }: Args,
  context: WorkContext,
  use: (prepared: Prepared) => Promise<Result>,
): Promise<Result> {
  const files = new JobData(scratch, context);
  try {
    return await use({ ...(await files.resplit(setup)), input: setup.input as Prepared['input'] });
  } finally {
    await files.close();
  }
}

/** Builds the learner, lets `setWeights` train or load it, and exports it. */
async function produce<Result>(
  { setup, base, scratch }: Args,
  { training, validation, input, data }: Prepared,
  { signal, emit }: WorkContext,
  setWeights: (learner: Learner) => Promise<Result>,
): Promise<{ result: Result; exported: InspectedModel }> {
  const [own, folder] = [join(scratch, 'recipe'), join(scratch, 'model')];
  for (const path of [own, folder]) await mkdir(path, { recursive: true });
  emit({ type: 'progress', stage: 'Preparing the model', done: 0, total: 0 });
  // The recipe hears of a pause only while it prepares. After that the loop stops, between steps.
  const preparing = new AbortController();
  const forward = (): void => preparing.abort(signal.reason);
  signal.throwIfAborted();
  signal.addEventListener('abort', forward);
  const context = {
    signal: preparing.signal,
    emit,
    base,
    input,
    training,
    validation,
    labels: labelsOf(data),
    scratch: own,
  };
  const learner = await recipeNamed(setup.recipe).prepare(context);
  signal.removeEventListener('abort', forward);
  try {
    const result = await setWeights(learner);
    emit({ type: 'progress', stage: 'Exporting', done: 0, total: 0 });
    await learner.exportTo(folder);
    const isAdapter = base?.description.engine === 'llama';
    return {
      result,
      exported: await inspectModel({ path: folder, base: isAdapter ? base.description : undefined }),
    };
  } finally {
    await learner.dispose();
  }
}

/** The exported files, as the store will serve them. */
function specOf({ folder, description }: InspectedModel, base: ModelSpec | undefined): ModelSpec {
  if (!base || !description.adapter)
    return { name: 'the result', version: '', folder, description, settings: {} };
  const adapterPath = join(folder, description.entry);
  return { ...base, variant: { id: 'result', adapterPath, chatTemplate: description.facts.chatTemplate } };
}

export function runTraining(args: Args, context: WorkContext): Promise<Jobs['train']['result']> {
  return withData(args, context, async (prepared) => {
    const { base, checkpoints } = args;
    const { input, data } = prepared;
    const { result, exported } = await produce(args, prepared, context, (learner) =>
      train(learner, {
        settings: input,
        rows: prepared.training.length,
        validationRows: prepared.validation.length,
        context,
        checkpoints,
        onCheckpoints: (chunk) => context.emit({ type: 'output', chunk }),
      }),
    );
    const heldOut = reportedRows(prepared.heldOut, base, result.step, input);
    const report = await reportOn({ base, result: specOf(exported, base), heldOut, data }, context);
    return { ...result, exported, report };
  });
}

export async function exportCheckpoint(
  args: Jobs['export-checkpoint']['args'],
  context: WorkContext,
): Promise<InspectedModel> {
  // Opened first, since a running job may soon remove it.
  const file = await new Checkpoints(args.checkpoints).open(args.step);
  try {
    const load = (learner: Learner): Promise<unknown> => file.read(weightsOf(learner));
    return (await withData(args, context, (prepared) => produce(args, prepared, context, load))).exported;
  } finally {
    await file.close();
  }
}
