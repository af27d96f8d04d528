// Getting models from Hugging Face or a URL. Every route here is the owner's.
import type { ErrorInfo } from './errors.js';
import { formatBytes } from './format.js';
import type { ModelOrigin } from './models.js';

/** The variables that say how the Hub is reached. */
export const NETWORK_VARIABLES = [
  'HF_ENDPOINT',
  'HF_TOKEN',
  'HUGGING_FACE_HUB_TOKEN',
  'HF_HOME',
  'HF_TOKEN_PATH',
  'HF_HUB_OFFLINE',
  'HF_HUB_DOWNLOAD_TIMEOUT',
  'HTTP_PROXY',
  'HTTPS_PROXY',
  'NO_PROXY',
  'http_proxy',
  'https_proxy',
  'no_proxy',
] as const;

export type NetworkVariables = Partial<Record<(typeof NETWORK_VARIABLES)[number], string>>;

/** POST /api/pulls/:id/resume */
export interface ResumeRequest {
  /** A command's own variables, which overrule the server's for this download and are never stored. */
  environment?: NetworkVariables;
}

/** POST /api/pulls answers with a `Pull`, and POST /api/pulls/plan with a `PullPlan`. */
export interface PullRequest extends ResumeRequest {
  /** `hf://owner/repo[@revision][/file]` or a URL. */
  reference: string;
  name?: string;
  /** Such as `Q4_K_M` or `int8`. */
  quantization?: string;
  /** Shell patterns, in which `*` also matches slashes. */
  include?: string[];
  exclude?: string[];
  /** What the model's main file must hash to. */
  sha256?: string;
  /** These five are as in an import. */
  trust?: boolean;
  python?: string;
  venv?: boolean;
  base?: string;
  task?: string;
}

/** How a model's estimated memory compares with the server's budget. */
export type Fit = 'fits' | 'tight' | 'too-large';

export const FIT_WORDS: Record<Fit, string> = { fits: 'Fits', tight: 'Tight fit', 'too-large': 'Too large' };

export type ModelFormat = 'gguf' | 'onnx';

/** One model in a repository, at one quantisation. */
export interface PullChoice {
  /** Pulls exactly this choice. */
  reference: string;
  /** The main file's path in the repository. Empty for a folder of code. */
  file: string;
  format: ModelFormat | 'code';
  quantization?: string;
  suggestedName: string;
  files: number;
  /** This and the three below are absent when the server does not give sizes. */
  bytes?: number;
  /** Less what the store or an unfinished download has. */
  bytesToFetch?: number;
  memoryBytes?: number;
  fit?: Fit;
  /** The one that a pull takes. No choice has it when the repository holds different models. */
  recommended: boolean;
}

export interface PullPlan {
  repository?: string;
  commit?: string;
  license?: string;
  /** Whether its owner must grant access. */
  gated: boolean;
  /** Smallest first. */
  choices: PullChoice[];
  memoryBudgetBytes: number;
  freeDiskBytes: number;
}

export type PullState =
  'queued' | 'downloading' | 'importing' | 'paused' | 'failed' | 'succeeded' | 'canceled';

export function isUnderWay({ state }: Pick<Pull, 'state'>): boolean {
  return state === 'queued' || state === 'downloading' || state === 'importing';
}

/** GET /api/pulls lists these, newest first, and GET /api/pulls/:id/events streams one until it comes to rest. */
export interface Pull {
  id: string;
  /** The name of the model that it becomes. */
  name: string;
  origin: ModelOrigin;
  state: PullState;
  files: { path: string; size?: number; doneBytes: number }[];
  doneBytes: number;
  totalBytes?: number;
  bytesPerSecond?: number;
  secondsLeft?: number;
  /** Why it waits or started over, in words for the user. */
  note?: string;
  error?: ErrorInfo;
  createdAt: string;
}

/** Such as "12.0 MB of 145 MB, 8.1 MB/s". */
export function describeBytes({ doneBytes, totalBytes, bytesPerSecond }: Pull): string {
  const of = totalBytes === undefined ? '' : ` of ${formatBytes(totalBytes)}`;
  return `${formatBytes(doneBytes)}${of}${bytesPerSecond ? `, ${formatBytes(bytesPerSecond)}/s` : ''}`;
}

/** GET /api/catalogue, which needs no network. */
export interface CatalogueEntry {
  name: string;
  title: string;
  summary: string;
  task: string;
  reference: string;
  /** Roughly, for the file that `reference` names. */
  bytes: number;
  fit: Fit;
}

/** GET /api/hub/search?q=&format= lists these, the most downloaded first. */
export interface HubModel {
  repository: string;
  formats: ModelFormat[];
  /** The Hub's name for what it does. */
  task?: string;
  license?: string;
  downloads: number;
  likes: number;
  gated: boolean;
}

/** GET /api/hub, and PUT (`{token}`) and DELETE /api/hub/token. The token itself is never sent back. */
export interface HubStatus {
  endpoint: string;
  /** Where the token in use comes from. */
  token?: 'environment' | 'saved' | 'hugging-face';
}
