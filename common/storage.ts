// The bodies of the routes that look after the store. All need the owner's token.
import type { ModelOrigin } from './models.js';

/** Bytes. A file counts once however many versions have it. */
export interface ModelDiskUse {
  name: string;
  versions: number;
  /** What removing the model would free. */
  own: number;
  /** In the store, and needed by another model too, as an adapter's base is. */
  shared: number;
  /** Outside the store, and used where it is. */
  linked: number;
}

/** GET /api/storage */
export interface DiskUse {
  home: string;
  /** Largest `own` first. */
  models: ModelDiskUse[];
  /** What the home folder holds, by purpose, such as "Models" or "Trainings". They add up to `total`. */
  parts: { name: string; bytes: number }[];
  total: number;
  /** What a collection would free now. */
  reclaimable: number;
  /** On the home's disk. */
  free: number;
}

/** POST /api/storage/gc. Safe beside imports, pulls, runs and trainings. */
export interface CollectRequest {
  /** Reports what would go, and removes nothing. */
  dryRun?: boolean;
  /** Also removes the versions that have no tag, which ends rolling back to them. */
  untagged?: boolean;
}

export interface Collected {
  /** As `name:id`. */
  versions: string[];
  /** Files and folders that nothing named, relative to the home. */
  orphans: string[];
  bytes: number;
}

export interface StoreProblem {
  kind: 'database' | 'missing' | 'changed' | 'unreadable' | 'orphaned';
  /** Absolute. */
  path: string;
  /** The models that it affects. */
  models: string[];
  message: string;
  remedy: string;
}

/** POST /api/storage/verify: reads every file, so it streams `TaskEvent`s when asked to. It changes nothing. */
export interface Verification {
  ok: boolean;
  /** What was read and hashed. */
  files: number;
  bytes: number;
  problems: StoreProblem[];
}

/**
 * PUT /api/models/{name}/tags/{tag}: points the tag at a version; the tag `latest` promotes it.
 * DELETE on the same path removes the tag, and DELETE /api/models/{name}/versions/{version} a version.
 * All answer with the model's `ModelDetail`. Runs under way finish on the version that they began with.
 */
export interface TagRequest {
  /** Another tag, or six or more characters of a version's id. */
  version: string;
}

/**
 * POST /api/models/{name}/rollback: moves a tag back to the version that it pointed at before, which
 * `ModelDetail.previous` gives for `latest`. Answers with the `ModelDetail`, or 409 when there is none.
 */
export interface RollbackRequest {
  /** `latest` unless given. */
  tag?: string;
}

/** GET /api/storage/folders lists the setting `watchedFolders`, then `modelsFolder`. A change is a `models` event. */
export interface WatchedFolder {
  path: string;
  /** `unavailable` while the folder or its drive is away. Its models stay listed. */
  state: 'scanning' | 'watching' | 'unavailable';
  /** True for `modelsFolder`. */
  fixed: boolean;
  models: string[];
  /** What looks like a model and was not added, such as half of a split set. `path` is absolute. */
  skipped: { path: string; reason: string }[];
}

export type Tool = Extract<ModelOrigin['source'], 'ollama' | 'lm-studio' | 'hub-cache'>;

export const TOOL_NAMES: Record<Tool, string> = {
  ollama: 'Ollama',
  'lm-studio': 'LM Studio',
  'hub-cache': 'Hugging Face cache',
};

/** GET /api/storage/found lists the models that other tools hold on this machine. */
export interface FoundModel {
  /** Such as `ollama:llama3.2:1b`. */
  id: string;
  tool: Tool;
  /** What the tool calls it. */
  title: string;
  /** The name that it gets here, unless another is given. */
  name: string;
  format: 'gguf' | 'onnx';
  /** Its weights file. */
  path: string;
  size: number;
  /** The model that already uses it. */
  addedAs?: string;
}

/** POST /api/storage/found: uses one where it is. Streams `TaskEvent`s when asked to; the result is a `ModelDetail`. */
export interface AddFoundRequest {
  id: string;
  name?: string;
}

/** POST /api/models takes a bundle's path as it takes any model's. One with code needs `trust`. */
export const BUNDLE_EXTENSION = '.tuneport';

/**
 * POST /api/bundles: writes one version, with its base, lineage and settings, to one file. Streams `TaskEvent`s
 * when asked to. GET /api/models/{name}/bundle sends the same bytes as a download.
 */
export interface BundleRequest {
  model: string;
  path: string;
}

export interface BundleResult {
  path: string;
  files: number;
  bytes: number;
  /** The name of the base that it includes, for an adapter. */
  base?: string;
}
