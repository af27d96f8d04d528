import type { JobName, Jobs } from '../common/jobs.js';
import type { WorkContext } from './work-context.js';

type Job<Name extends JobName> = (
  args: Jobs[Name]['args'],
  context: WorkContext,
) => Promise<Jobs[Name]['result']>;

/** Each is imported when it runs, so that a worker loads only its own code. */
const JOBS: { [Name in JobName]: () => Promise<Job<Name>> } = {
  'inspect-model': async () => (await import('./inspect/inspect-model.js')).inspectModel,
  'describe-again': async () => (await import('./inspect/describe-again.js')).describeAgain,
  'list-external-data': async () => (await import('./inspect/list-external-data.js')).listExternalData,
  'unpack-bundle': async () => (await import('./inspect/unpack-bundle.js')).unpackBundle,
  'inspect-data': async () => (await import('./data/inspect-data.js')).inspectData,
  'copy-rows': async () => (await import('./data/copy-rows.js')).copyRows,
  'find-devices': async () => (await import('./engines/find-devices.js')).findDevices,
  'read-batch': async () => (await import('./data/read-batch.js')).readBatch,
  'plan-training': async () => (await import('./training/plan.js')).planTraining,
  train: async () => (await import('./training/route.js')).runTraining,
  'export-checkpoint': async () => (await import('./training/route.js')).exportCheckpoint,
  quantize: async () => (await import('./quantize/quantize.js')).quantize,
  evaluate: async () => (await import('./evaluation/evaluate.js')).evaluate,
};

export async function runJob<Name extends JobName>(
  name: Name,
  args: Jobs[Name]['args'],
  context: WorkContext,
): Promise<Jobs[Name]['result']> {
  const job = await JOBS[name]();
  return job(args, context);
}
