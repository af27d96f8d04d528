import type { NodeProto } from 'onnx-buf';
import type { CallModel } from '../../common/messages.js';
import type { DeviceReport, ModelFacts, ModelSpec, Variant } from '../../common/models.js';
import type { Json, PredictorSchema, Schema } from '../../common/schema.js';
import type { Decoders } from '../inspect/weights.js';
import type { WorkContext } from '../work-context.js';

export interface HostContext extends WorkContext {
  /** Absent where a job has loaded the model for itself. */
  callModel?: CallModel;
}

export interface PredictContext extends HostContext {
  variant?: Variant;
  /** Where to write output files. It exists when the schema has a file, and is removed after the run. */
  folder?: string;
  /** Asks for an explanation, which is any JSON, in place of the output. Only if the schema `explains`. */
  explain?: boolean;
}

export interface Predictor {
  device: DeviceReport;
  /** How many predictions it takes at once. The supervisor queues the rest. */
  concurrency: number;
  timeoutSeconds?: number;
  /** `input` has been validated against the schema, and its defaults filled in. */
  predict(input: Record<string, unknown>, context: PredictContext): Promise<unknown>;
  /** Throws when it is unwell. */
  checkHealth?(): Promise<void>;
  /** The supervisor calls it only for a user's code; an engine's worker is simply killed. */
  dispose(): Promise<void>;
}

/** What a task may look at to recognise a model. */
export interface ModelClues {
  engine: 'llama' | 'onnx';
  facts: ModelFacts;
  /** ONNX `metadata_props`, or a GGUF's scalar metadata. */
  metadata: Record<string, string>;
  /** An ONNX graph's operators, without their weights. */
  nodes?: NodeProto[];
  /** Present when the graph is the encoder of a model that has several. */
  decoders?: Decoders;
  /** Present when the user asks for this task, so a graph that fits is enough. It holds the corrected `options`. */
  chosen?: Record<string, Json>;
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
  /** What the user may correct. The defaults are what the files say, whatever was `chosen`. */
  options?: Schema;
}

export interface Task {
  name: string;
  /** Runs at import, so it must not load an engine. Undefined when the model is not of this task. */
  recognise(clues: ModelClues): Recognition | undefined;
  /** Loads the model and warms it up. The lines that it logs are shown if it fails. */
  setup(spec: ModelSpec, context: HostContext): Promise<Predictor>;
}
