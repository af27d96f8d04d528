import type { ModelSpec } from '../../common/models.js';

export type Role = 'predictor' | 'trainer';

export type DataInput = { name: string; isList: boolean; required: boolean };

/** The inputs of a trainer that are given a training's files. */
export type DataInputs = { data?: DataInput; validation?: DataInput };

/** What a Cog model's import worked out. */
export type CogConfig = {
  /** As cog.yaml writes them: `run.py:Runner`. */
  references: Partial<Record<Role, string>>;
  concurrency: number;
  environment: Record<string, string>;
  /** The user's own folder, when the model was linked to it. Versions tuned from it lie elsewhere. */
  linkedFolder?: string;
  dataInputs?: DataInputs;
};

export function configOf({ description }: ModelSpec): CogConfig {
  return description.config as CogConfig;
}
