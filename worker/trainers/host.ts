import type { DataKind } from '../../common/datasets.js';
import { TuneportError } from '../../common/errors.js';
import type { EngineName, ModelSpec } from '../../common/models.js';
import type { RawData, SplitData } from '../../common/sdk/trainer.js';
import type { LoopResult } from '../training/steps.js';
import type { WorkContext } from '../work-context.js';

export type TrainerData = SplitData<DataKind> | RawData;

export interface TrainerJob extends WorkContext {
  /** The model whose `description.trainer` runs. */
  base: ModelSpec;
  /** Validated against the trainer's schema, with defaults filled in. */
  input: Record<string, unknown>;
  data: TrainerData;
  /** A folder for the trainer's own files. It is removed when the job ends. */
  scratch: string;
}

/** Runs the trainers of one engine. */
export interface TrainerHost {
  /** Asked whenever a training is planned. */
  steps(job: TrainerJob): Promise<number>;
  /** Leaves the result as a file or folder at `weights`. A host that keeps no `checkpoints` starts again on a resume. */
  train(job: TrainerJob, paths: { weights: string; checkpoints: string }): Promise<LoopResult>;
}

const HOSTS: Partial<Record<EngineName, () => Promise<TrainerHost>>> = {
  node: async () => (await import('./node-host.js')).nodeHost,
  python: async () => (await import('../python/trainer.js')).cogTrainer,
};

export function hostOf({ name, description }: ModelSpec): Promise<TrainerHost> {
  const host = HOSTS[description.engine];
  if (!host) throw new TuneportError('unsupported', `This release cannot run the trainer of ${name}.`);
  return host();
}
