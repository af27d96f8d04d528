// A custom trainer's job. Its result is the base's code, with the tuned weights beside it.
import { constants } from 'node:fs';
import { cp, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { TUNED_WEIGHTS } from '../../common/code-folders.js';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import type { ModelSpec } from '../../common/models.js';
import type { TrainingReport } from '../../common/trainings.js';
import { sum } from '../../common/sum.js';
import { type Contest, reportOn } from '../evaluation/report.js';
import { scorableKinds } from '../evaluation/scorers.js';
import { filesOfCode } from '../inspect/code-folder.js';
import { Checkpoints, filesUnder } from '../training/checkpoints.js';
import { JobData, labelsOf, requireUnchanged } from '../training/job-data.js';
import type { WorkContext } from '../work-context.js';
import { hostOf, type TrainerData } from './host.js';
import { splitTrainerData, UnreadData } from './trainer-data.js';

type Args = Jobs['train']['args'];
type Result = Jobs['train']['result'];

async function emptyFolder(scratch: string, name: string): Promise<string> {
  await mkdir(join(scratch, name), { recursive: true });
  return join(scratch, name);
}

/** `folder` holds the tuned weights alone. */
async function addCode(
  { folder: source, description, name }: ModelSpec,
  folder: string,
): Promise<InspectedModel> {
  const weights = await filesUnder(folder);
  if (weights.length === 0) throw new TuneportError('prediction_failed', 'The trainer wrote no weights.');
  const code = filesOfCode(source).filter((file) => file.split('/')[0] !== TUNED_WEIGHTS);
  for (const file of code)
    await cp(join(source, file), join(folder, file), { dereference: true, mode: constants.COPYFILE_FICLONE });
  const weightBytes = description.memory.weightBytes + sum(weights.map(({ size }) => size));
  return {
    folder,
    files: [...code, ...weights.map((file) => file.name)],
    description: { ...description, memory: { ...description.memory, weightBytes } },
    suggestedName: name,
  };
}

async function trainOn(data: TrainerData, args: Args, context: WorkContext): Promise<Result> {
  const { setup, checkpoints } = args;
  const base = args.base!;
  const [scratch, folder] = [
    await emptyFolder(args.scratch, 'trainer'),
    await emptyFolder(args.scratch, 'model'),
  ];
  const job = { ...context, base, input: setup.input, data, scratch };
  const result = await (await hostOf(base)).train(job, { weights: join(folder, TUNED_WEIGHTS), checkpoints });
  context.emit({ type: 'progress', stage: 'Exporting', done: 0, total: 0 });
  return { ...result, exported: await addCode(base, folder) };
}

/** A predictor may not run until it has weights, or outside a server. Neither costs the training its result. */
async function tolerantReport(contest: Contest, context: WorkContext): Promise<TrainingReport | undefined> {
  for (const base of [contest.base, undefined]) {
    try {
      return await reportOn({ ...contest, base }, context);
    } catch (error) {
      context.signal.throwIfAborted();
      const what = base ? 'The base could not be compared with the result' : 'The result could not be scored';
      context.emit({ type: 'log', line: `${what}. ${messageOf(error)}` });
    }
  }
  return undefined;
}

async function trainOnRows(args: Args, context: WorkContext): Promise<Result> {
  const files = new JobData(args.scratch, context);
  try {
    const { data, ...split } = await files.resplit(args.setup);
    const trained = await trainOn(
      splitTrainerData(args.setup.data.path, split, labelsOf(data)),
      args,
      context,
    );
    const { folder, description } = trained.exported;
    const result = { name: 'the result', version: '', folder, description, settings: {} };
    if (!scorableKinds(result).includes(data.kind)) return trained;
    return {
      ...trained,
      report: await tolerantReport({ base: args.base, result, heldOut: split.heldOut, data }, context),
    };
  } finally {
    await files.close();
  }
}

async function trainOnPath(args: Args, context: WorkContext): Promise<Result> {
  const { data, validation } = args.setup;
  const files = new UnreadData(args.scratch, context);
  try {
    for (const file of validation ? [data, validation] : [data])
      requireUnchanged(file, (await files.identify(file.path, file.options)).sha256);
    return await trainOn(await files.open(data, validation), args, context);
  } finally {
    files.close();
  }
}

export function runTraining(args: Args, context: WorkContext): Promise<Result> {
  return (args.base?.description.trainer?.kind ? trainOnRows : trainOnPath)(args, context);
}

/** A checkpoint holds what the trainer saved, so none of its code has to run. */
export async function exportCheckpoint({
  base,
  checkpoints,
  step,
  scratch,
}: Jobs['export-checkpoint']['args']): Promise<InspectedModel> {
  const folder = await emptyFolder(scratch, 'model');
  await new Checkpoints(checkpoints).restoreFiles(step, folder);
  return addCode(base!, folder);
}
