import type { DeviceReport, ModelFacts, ModelSpec, Variant } from '../../common/models.js';
import type { Json, PredictorSchema } from '../../common/schema.js';
import type { WorkContext } from '../work-context.js';

export interface PredictContext extends WorkContext {
  variant?: Variant;
  /** Where to write output files. It exists when the schema has a file, and is removed after the run. */
  folder?: string;
}

export interface Predictor {
  device: DeviceReport;
  /** How many predictions it takes at once. The supervisor queues the rest. */
  concurrency: number;
  /** `input` has been validated against the schema, and its defaults filled in. */
  predict(input: Record<string, unknown>, context: PredictContext): Promise<unknown>;
  dispose(): Promise<void>;
}

/** What a task may look at to recognise a model. */
export interface ModelClues {
  engine: 'llama' | 'onnx';
  facts: ModelFacts;
  /** ONNX `metadata_props`, or a GGUF's scalar metadata. */
  metadata: Record<string, string>;
  /** Every file of the model, relative to its folder. */
  files: string[];
  /** The parsed content of one of `files`; undefined when there is no such file. */
  readJson(path: string): unknown;
  readText(path: string): string | undefined;
}

export interface Recognition {
  schema: PredictorSchema;
  config: Record<string, Json>;
  /** Facts that only this task can tell. */
  facts?: ModelFacts;
}

export interface Task {
  name: string;
  /** Runs at import, so it must not load an engine. Undefined when the model is not of this task. */
  recognise(clues: ModelClues): Recognition | undefined;
  /** Loads the model and warms it up. */
  setup(spec: ModelSpec): Promise<Predictor>;
}
