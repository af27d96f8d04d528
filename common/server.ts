// The owner's view of the server: settings, keys, hardware and live figures.
import type { Device, WorkerStatus } from './models.js';

/** The settings that the home stores. Each takes effect at once. */
export interface StoredSettings {
  /** Off, only the owner is answered, and only from this machine. */
  serving: boolean;
  host: string;
  port: number;
  /** Paths of PEM files. With both, the port speaks TLS and HTTP/2. */
  tlsCert?: string;
  tlsKey?: string;
  /** Asks for a key on loopback too. */
  requireKey: boolean;
  allowedOrigins: string[];
  allowedHosts: string[];
  allowedPrivateHosts: string[];
  watchedFolders: string[];
  /** For the models that have no device of their own. */
  device: Device;
  threads: number;
  memoryBudget: number;
  /** Runs that may wait for one model. */
  maxQueue: number;
  idleSeconds: number;
  runTimeoutSeconds: number;
  /** Finished predictions kept in the history. */
  history: number;
  /** Predictions older than this leave the history. 0 sets no limit on age. */
  retentionDays: number;
  /** How long uploaded inputs and output files are kept. */
  outputHours: number;
  /** Off, the history keeps no input, output or log of the runs that clients of the port make. */
  recordApiContent: boolean;
}

export type SettingName = keyof StoredSettings;

/** GET /api/settings, and the answer to a change. The event `settings` says that it went stale. */
export interface SettingsView {
  values: StoredSettings;
  defaults: StoredSettings;
  /** The flag or variable that fixes a setting while this server runs, such as `--port`. */
  fixedBy: Partial<Record<SettingName, string>>;
  home: string;
}

/**
 * PATCH /api/settings. `null` restores a default, and a size may be text such as "8GB". Either all of it takes effect
 * or none: a bad value gets 422 that names it, and a fixed setting or an address that cannot be had gets 409.
 */
export type SettingsChange = { [Name in SettingName]?: StoredSettings[Name] | string | null };

export const KEY_SCOPES = ['inference', 'full'] as const;
/** `inference` lists and runs models. `full` also fine-tunes, reads the history, and loads, tags and removes models. */
export type KeyScope = (typeof KEY_SCOPES)[number];

/** GET /api/keys, newest first. DELETE /api/keys/{id} revokes one. The event `settings` covers keys too. */
export interface ApiKey {
  id: string;
  name: string;
  scope: KeyScope;
  /** The key's last characters, to recognise it by. */
  hint: string;
  createdAt: string;
  /** To the minute. */
  lastUsedAt?: string;
}

/** POST /api/keys */
export interface KeyRequest {
  name: string;
  /** `inference` when absent. */
  scope?: KeyScope;
}

/** The answer to POST /api/keys. Only a hash is stored, so `key` is never shown again. */
export interface NewApiKey extends ApiKey {
  key: string;
}

export interface Gpu {
  name: string;
  backend: string;
}

/** GET /api/hardware. The first call takes a second or so, to look for GPUs. */
export interface Hardware {
  /** Such as `linux-x64`. */
  platform: string;
  cpu: string;
  cores: number;
  memoryBytes: number;
  /** On the home's disk. */
  diskFreeBytes: number;
  /** Those that llama.cpp can use. */
  gpus: Gpu[];
  /** The choices of `device` that exist on this platform. */
  devices: Device[];
}

/** One second of the server's life. */
export interface Sample {
  /** In seconds since 1970. */
  time: number;
  runs: number;
  failed: number;
  outputTokens: number;
  /** Of the runs that ended in this second, waiting included. Absent when none did. */
  medianSeconds?: number;
  p95Seconds?: number;
  /** Resident, in all processes. Measured only while someone watches. */
  memoryBytes?: number;
}

export interface WorkerFigures extends WorkerStatus {
  /** The model, or the job. */
  name: string;
  kind: 'model' | 'job';
  residentBytes?: number;
}

/**
 * GET /api/server/figures. Asked for `text/event-stream`, it sends one a second: the first has the last five
 * minutes of `samples`, and the others only what is new.
 */
export interface Figures {
  startedAt: string;
  /** Since the start. */
  totals: { runs: number; failed: number; outputTokens: number };
  samples: Sample[];
  workers: WorkerFigures[];
  memory: { budgetBytes: number; reservedBytes: number; mainBytes: number };
}
