// The work that a stored training asks of a worker.
import { resolve } from 'node:path';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import type { ModelDetail } from '../../common/models.js';
import type { DataFile } from '../../common/training-jobs.js';
import type { TrainingOutput } from '../../common/trainings.js';
import type { Watch } from '../store/stage-files.js';
import { fitToBudget } from '../supervisor/footprint.js';
import type { JobOptions } from '../supervisor/supervisor.js';
import { folderOf } from './data-copy.js';
import { checkpointsOf } from './leftovers.js';
import type { TrainingRecord } from './records.js';
import { jobOptionsOf, type Services, withScratch } from './services.js';

/** A pause waits for the step under way, and a large model's is long. Past this, the step is lost. */
const STEP_GRACE_SECONDS = 120;

function argsOf(services: Services, record: TrainingRecord, scratch: string): Jobs['train']['args'] {
  const { home, library, supervisor } = services;
  const { training, setup, baseSettings } = record;
  const folder = folderOf(home, training.id);
  const located = (file: DataFile): DataFile => ({ ...file, path: resolve(folder, file.path) });
  const base = training.version
    ? library.resolveVersion(training.model, training.version, baseSettings)
    : undefined;
  base?.verify();
  return {
    setup: { ...setup, data: located(setup.data), validation: setup.validation && located(setup.validation) },
    base: base && fitToBudget(base.spec, supervisor.memory.bytes),
    checkpoints: checkpointsOf(home, training.id),
    scratch,
  };
}

function claimOf({ training }: TrainingRecord): JobOptions['heavy'] {
  return { name: `Training ${training.name}`, memoryBytes: training.estimate.memoryBytes };
}

function store(
  { library }: Services,
  { training }: TrainingRecord,
  inspected: InspectedModel,
  options: Watch & { name: string },
): Promise<ModelDetail> {
  const { id, model, version, data } = training;
  const base = version ? { name: model, version } : undefined;
  const lineage = { base, data: { name: data.name, sha256: data.sha256 }, run: id };
  return library.import(inspected.folder, {
    ...options,
    inspected,
    lineage,
    baseVersion: inspected.description.adapter && version,
  });
}

/** Trains from the last checkpoint to the end, and stores the result. Only `cancel` stops the storing. */
export function trainToEnd(
  services: Services,
  record: TrainingRecord,
  options: JobOptions,
  cancel: AbortSignal,
): Promise<TrainingOutput> {
  return withScratch(services.home, async (scratch) => {
    const { exported, ...result } = await services.supervisor.runJob(
      'train',
      argsOf(services, record, scratch),
      {
        ...options,
        heavy: claimOf(record),
        killGraceSeconds: STEP_GRACE_SECONDS,
      },
    );
    const { name } = record.training;
    const { version } = await store(services, record, exported, { name, signal: cancel });
    return { model: name, version, ...result };
  });
}

export function storeCheckpoint(
  services: Services,
  record: TrainingRecord,
  step: number,
  options: Watch & { name: string },
): Promise<ModelDetail> {
  return withScratch(services.home, async (scratch) => {
    const args = { ...argsOf(services, record, scratch), step };
    const job = { ...jobOptionsOf(options), heavy: claimOf(record) };
    return store(services, record, await services.supervisor.runJob('export-checkpoint', args, job), options);
  });
}
