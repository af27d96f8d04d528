import type { DataKind } from './datasets.js';
import type { Endpoint, Json, PredictorSchema, Schema, TensorSignature } from './schema.js';

/** The last two run a folder of the user's own code. */
export type EngineName = 'llama' | 'onnx' | 'node' | 'python';

/** What a model's files say about it, read without loading the weights. */
export interface ModelFacts {
  architecture?: string;
  quantization?: string;
  /** The model that `tuneport quantize` made this one from. */
  quantizedFrom?: { name: string; version: string };
  parameters?: number;
  contextLength?: number;
  chatTemplate?: string;
  license?: string;
  /** The model's own one-line description. */
  summary?: string;
  inputs?: TensorSignature[];
  outputs?: TensorSignature[];
}

/** A task that a model's graph can be run as. */
export interface TaskChoice {
  name: string;
  /** What can be corrected under this task, as an input schema. Its defaults are what the files say. */
  options?: Schema;
}

/** The user's word on a model, which overrules what its files suggest. */
export interface TaskCorrection {
  task: string;
  /** Values for the task's `options`. One that is left out has its default. */
  options?: Record<string, Json>;
}

/** The interpreter of a Cog model. */
export interface PythonChoice {
  executable: string;
  /** The name of its virtual environment, when Tuneport made it. */
  environment?: string;
}

/** The trainer that comes with a folder of code. */
export interface TrainerDescription {
  title?: string;
  /** Its file, relative to the folder. */
  entry: string;
  /** The settings of a training. The data is not among them. */
  input: Schema;
  /** The kind of data that it needs. Absent when it takes any file or folder. */
  kind?: DataKind;
}

export interface ModelDescription {
  engine: EngineName;
  task: string;
  /** The weights file, or the code's main file, relative to the version's folder. */
  entry: string;
  facts: ModelFacts;
  schema: PredictorSchema;
  /** What the task worked out at import, such as pooling or labels. Only the task reads it. */
  config: Record<string, Json>;
  tasks?: TaskChoice[];
  correction?: TaskCorrection;
  memory: { weightBytes: number; cacheBytesPerToken: number };
  /** Present when `entry` is a LoRA adapter, which runs in the worker of its base. */
  adapter?: true;
  /** The models of the store that its code may call. */
  uses?: string[];
  trainer?: TrainerDescription;
  /** How many processes its worker starts. */
  extraProcesses?: number;
  python?: PythonChoice;
  /** What it asks for and was not given, or has and is not used, in words for the user. */
  warnings?: string[];
  /** The `DESCRIBER_REVISION` that it was described by. */
  revision?: number;
}

export interface ModelFile {
  /** Relative to the version's folder, with forward slashes. */
  path: string;
  sha256: string;
  size: number;
}

/** Where a fine-tuned version came from. */
export interface Lineage {
  /** Absent for a model trained from scratch. */
  base?: { name: string; version: string };
  data: { name: string; sha256: string };
  run: string;
}

/** Where a model's version was got from, when that was not a plain import. */
export interface ModelOrigin {
  source: 'hub' | 'url' | 'ollama' | 'lm-studio' | 'hub-cache' | 'watched-folder' | 'bundle';
  /** What it is called there: `hf://owner/repo`, an address, another tool's name for it, or a path. */
  reference: string;
  /** The Hub's `owner/repo`. */
  repository?: string;
  /** The Hub's commit. */
  revision?: string;
  /** As the Hub states it. */
  license?: string;
}

export interface ModelVersion {
  id: string;
  files: ModelFile[];
  description: ModelDescription;
  /** The folder that holds the files of a linked version. */
  linkedFolder?: string;
  /** The version whose weights an adapter applies to. */
  baseVersion?: string;
  lineage?: Lineage;
  createdAt: string;
}

export const DEVICES = ['auto', 'cpu', 'cuda', 'metal', 'vulkan', 'dml', 'coreml', 'webgpu'] as const;
export type Device = (typeof DEVICES)[number];

export interface ModelSettings {
  device?: Device;
  /** Tokens for each sequence of a language model. */
  contextSize?: number;
  /** How many replies a language model generates at once. */
  sequences?: number;
  /** Whether it checks guesses from the prompt along with each token. On unless false. */
  speculation?: boolean;
  /** Disk space for the computed prompts that have lost their sequence. 0 writes none. */
  promptCacheMegabytes?: number;
}

export interface DeviceReport {
  device: string;
  /** Why a faster device is not in use. */
  fallbackReason?: string;
}

/** What a tuned version adds to the base weights that it shares. */
export interface Variant {
  id: string;
  adapterPath?: string;
  chatTemplate?: string;
}

/** All that a worker needs to load a model. For an adapter, everything but `variant` is its base's. */
export interface ModelSpec {
  name: string;
  version: string;
  folder: string;
  description: ModelDescription;
  settings: ModelSettings;
  variant?: Variant;
  /** Set when memory is so plentiful that a language model gets more sequences and huge pages, and a text model lanes. */
  roomy?: boolean;
}

export interface WorkerStatus extends Partial<DeviceReport> {
  state: 'on-disk' | 'loading' | 'loaded' | 'failed';
  /** Why the model failed to load or is parked. */
  reason?: string;
  /** The last lines that a failed setup printed. */
  logs?: string[];
  pid?: number;
  threads?: number;
  memoryBytes?: number;
  /** How many predictions the loaded worker takes at once. */
  concurrency?: number;
  running?: number;
  /** This and `crashes` are absent when they are zero. */
  queued?: number;
  /** Since the server started. */
  crashes?: number;
}

/** GET /api/models/:name/logs lists these, oldest first. */
export interface LogEntry {
  time: string;
  message: string;
  /** The last lines of the worker that this entry started. */
  output?: string[];
}

/** GET /api/models/:name/health. A model that is not loaded is healthy unless it failed to load. */
export interface Health extends Pick<WorkerStatus, 'state' | 'reason'> {
  healthy: boolean;
}

export interface ModelSummary {
  name: string;
  version: string;
  engine: EngineName;
  task: string;
  size: number;
  linked: boolean;
  endpoints: Endpoint[];
  facts: ModelFacts;
  lineage?: Lineage;
  origin?: ModelOrigin;
  status: WorkerStatus;
  createdAt: string;
}

export interface ModelDetail extends ModelSummary {
  schema: PredictorSchema;
  /** What it can be run as, `task` among them. An ONNX graph can always be run as `tensors`. */
  tasks: TaskChoice[];
  correction?: TaskCorrection;
  python?: PythonChoice;
  warnings?: string[];
  files: ModelFile[];
  settings: ModelSettings;
  /** Every version of the model, newest first. `name:tag` and `name:<id or its start>` both run one. */
  versions: { id: string; tags: string[]; createdAt: string; size?: number; origin?: ModelOrigin }[];
  /** The version that a rollback would make `latest`. */
  previous?: string;
}

const DEFAULT_CONTEXT_SIZE = 4096;
const DEFAULT_SEQUENCES = 4;
const ROOMY_SEQUENCES = 8;
export const DEFAULT_PROMPT_CACHE_MEGABYTES = 2000;

/** The further sessions that a small ONNX text model opens under load, if it is `roomy`. */
export const LANES = 2;
export const TEXT_ENCODER_TASKS = ['text-embedding', 'text-classification', 'reranking'];

/** A base model and its adapters keep this many contexts between them, enough to compare two. */
export const MAX_VARIANT_CACHES = 2;

/** The context that a language model is loaded with. */
export function contextPlan({ description, settings, roomy }: ModelSpec): {
  contextSize: number;
  sequences: number;
} {
  const trained = description.facts.contextLength ?? DEFAULT_CONTEXT_SIZE;
  return {
    contextSize: Math.min(settings.contextSize ?? DEFAULT_CONTEXT_SIZE, trained),
    sequences:
      description.task === 'text-embedding'
        ? 1
        : (settings.sequences ?? (roomy ? ROOMY_SEQUENCES : DEFAULT_SEQUENCES)),
  };
}
