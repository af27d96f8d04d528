// The bodies of Tuneport's own routes, under /api. docs/api.md lists the routes.
import type { ErrorInfo } from './errors.js';
import type { TaskCorrection } from './models.js';
import type { Progress, Run } from './runs.js';

/** Every failure under /api. */
export interface ErrorBody {
  error: ErrorInfo;
}

/** GET /api/server */
export interface ServerInfo {
  version: string;
  url: string;
  /** Whether the request carried the owner's token. */
  owner: boolean;
  /** Whether clients of this server need an API key. */
  keyRequired: boolean;
  /** Where other tools reach the port, as `http://127.0.0.1:11711`. Absent while it is closed to them. */
  listening?: string;
  /** Why the port is closed although `serving` is on, as when another program has it. */
  problem?: string;
  threads: number;
  memory: { budgetBytes: number; reservedBytes: number };
}

/** POST /api/uploads: multipart, each part's file name being its relative path. */
export interface Upload {
  /** The one file or folder that was sent, else the folder that holds them. Routes that take a path take this. */
  path: string;
}

/** POST /api/files: multipart, one file. Any client may call it. */
export interface StoredFile {
  /** `/api/files/…`: the value for a file input. GET needs no key, since the address cannot be guessed. */
  url: string;
  size: number;
}

/** POST /api/models */
export interface ImportRequest {
  path: string;
  name?: string;
  link?: boolean;
  /** Lets a folder's code run. Without it, such a folder is refused with the field `trust`. */
  trust?: boolean;
  /** For a Cog model: the interpreter, as an absolute path or a name on PATH. Without it, `python3`. */
  python?: string;
  /** For a Cog model: installs its packages into a virtual environment, made from that interpreter. */
  venv?: boolean;
  /** The model that a LoRA adapter applies to. */
  base?: string;
  /** In place of the task that would be recognised. */
  task?: string;
}

/**
 * PUT /api/models/{name}/task: answers with the `ModelDetail` of a new version that shares the old one's files.
 * It replaces any earlier correction. A bad option gets 422 that names it.
 */
export type TaskRequest = TaskCorrection;

/** The events of a slow route that is asked for `text/event-stream`. Closing the stream cancels the work. */
export type TaskEvent<Result> =
  | ({ type: 'progress' } & Progress)
  | { type: 'result'; result: Result }
  | { type: 'error'; error: ErrorInfo };

/** POST /api/runs: answers with the finished `Run`, or streams `RunEvent`s. */
export interface RunRequest {
  model: string;
  input: Record<string, unknown>;
}

/** GET /api/runs, newest first. */
export type RunSummary = Omit<Run, 'input' | 'output' | 'logs'>;

/** GET /api/events: which of a client's cached answers went stale. */
export type ServerEvent = {
  type: 'models' | 'pulls' | 'runs' | 'trainings' | 'conversations' | 'datasets' | 'settings';
};
