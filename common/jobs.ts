import type { BatchSource } from './batches.js';
import type { BundleLock } from './bundle-lock.js';
import type { DataOptions, DataReport } from './datasets.js';
import type { ModelDescription, ModelSpec, TaskCorrection } from './models.js';
import type { Hardware } from './server.js';
import type { QuantizeReport, Samples } from './quantize.js';
import type { TrainingJobs } from './training-jobs.js';

export interface InspectedModel {
  /** The folder that `files` are relative to. */
  folder: string;
  files: string[];
  description: ModelDescription;
  suggestedName: string;
  /** Its files are blobs of the Hugging Face cache that its engine would refuse to read through their links. */
  cached?: boolean;
}

/** The one-off work that runs in a worker of its own. worker/jobs.ts has a row for each. */
export interface Jobs extends TrainingJobs {
  'inspect-model': {
    args: {
      path: string;
      /** The model that an adapter applies to. */
      base?: ModelDescription;
      trust?: boolean;
      link?: boolean;
      python?: string;
      /** Present when a virtual environment is wanted: the folder to make it in. */
      environments?: string;
      /** When a linked folder of code reloads: what it was, with the choices made at import. */
      previous?: ModelDescription;
      correction?: TaskCorrection;
      /** When `path` is the folder of a stored version: the files in it that are the model's. */
      stored?: { entry: string; files: string[] };
    };
    result: InspectedModel;
  };
  'unpack-bundle': { args: { path: string; folder: string; trust?: boolean }; result: BundleLock };
  'describe-again': {
    args: { models: Jobs['inspect-model']['args'][] };
    /** Null for one that this release refuses. */
    result: (ModelDescription | null)[];
  };
  'find-devices': { args: Record<string, never>; result: Pick<Hardware, 'gpus' | 'devices'> };
  /** For each ONNX graph, the files that it keeps weights in, as it names them. */
  'list-external-data': { args: { paths: string[] }; result: string[][] };
  quantize: {
    args: { model: ModelSpec; files: string[]; samples?: Samples; scratch: string };
    result: QuantizeReport & { inspected: InspectedModel };
  };
  'read-batch': {
    args: { path: string; options?: DataOptions; scratch: string; rowsFile: string };
    result: BatchSource;
  };
  'copy-rows': { args: Jobs['read-batch']['args']; result: DataReport };
  'inspect-data': { args: { path: string; options?: DataOptions; scratch: string }; result: DataReport };
}

export type JobName = keyof Jobs;
