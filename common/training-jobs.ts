// What the main process asks of a worker to plan, run and score a training.
import type { DataOptions } from './datasets.js';
import type { InspectedModel } from './jobs.js';
import type { ModelSpec } from './models.js';
import type {
  Evaluation,
  EvaluationRequest,
  PlanRequest,
  TrainingOutput,
  TrainingPlan,
} from './trainings.js';

export interface DataFile {
  path: string;
  options: DataOptions;
  sha256: string;
}

/** All that decides a training's result. It is stored, so that a resume repeats it. */
export interface TrainingSetup {
  recipe: string;
  /** With every default filled in. */
  input: Record<string, unknown>;
  data: DataFile;
  validation?: DataFile;
}

export interface BaseChoice {
  spec: ModelSpec;
  /** Whether it is itself the result of a training. */
  tuned: boolean;
}

interface TrainingArgs {
  setup: TrainingSetup;
  base?: ModelSpec;
  checkpoints: string;
  scratch: string;
}

/** Each writes only inside `scratch` and `checkpoints`. The caller removes `scratch`. */
export interface TrainingJobs {
  'plan-training': {
    /** `request.base`, when given, is `SCRATCH` or the name of one of `bases`. */
    args: { request: PlanRequest; bases: BaseChoice[]; scratch: string };
    /** Has a `setup` unless it has a refusal. */
    result: Omit<TrainingPlan, 'suggestedName'> & { setup?: TrainingSetup };
  };
  /** Resumes from the last checkpoint. Whenever the checkpoints change, an `output` event lists them. */
  train: {
    args: TrainingArgs;
    result: Omit<TrainingOutput, 'model' | 'version'> & { exported: InspectedModel };
  };
  'export-checkpoint': { args: TrainingArgs & { step: number }; result: InspectedModel };
  evaluate: { args: { request: EvaluationRequest; model: ModelSpec; scratch: string }; result: Evaluation };
}

/** The name that a checkpoint has until it is whole. */
export const PARTIAL_CHECKPOINT = 'partial';
