import { availableParallelism, totalmem } from 'node:os';
import { TuneportError } from '../common/errors.js';
import { DEVICES } from '../common/models.js';
import type { StoredSettings } from '../common/server.js';
import * as formats from './settings/formats.js';

/** These hold for one start, so the home does not store them. */
interface StartSettings {
  grpcPort?: number;
  apiKey?: string;
  /** A folder that is only read, whose models are linked before the server is ready. */
  modelsFolder?: string;
  /** The name of the model, when `modelsFolder` is itself one. */
  modelName?: string;
  /** Models that load before the server is ready, and stay loaded. `*` is every model. */
  preload: string[];
  /** How long a worker has to answer a cancel before it is killed. */
  killGraceSeconds: number;
  /** How long requests are still taken after /readyz has begun to fail. */
  drainDelaySeconds: number;
  drainSeconds: number;
  logLevel: string;
}

type Values = StoredSettings & StartSettings;

/** One object for the server's life, which changes in place: read a setting at the time of its use. */
export interface Config extends Values {
  /** The flag or variable that gave a setting, which the home's stored one then does not replace. */
  fixedBy: Partial<Record<keyof Values, string>>;
}

export interface Setting<Value> extends formats.Format<Value> {
  /** `max-queue` is the flag `--max-queue` and the variable TUNEPORT_MAX_QUEUE. */
  name: string;
  help: string;
  fallback: Value;
}

type Table<Shape> = { [Key in keyof Required<Shape>]: Setting<Shape[Key]> };

function setting<Value>(
  name: string,
  help: string,
  format: formats.Format<Value>,
  fallback: Value,
): Setting<Value> {
  return { name, help, ...format, fallback };
}

function optional<Value>(
  name: string,
  help: string,
  format: formats.Format<Value>,
): Setting<Value | undefined> {
  return setting<Value | undefined>(name, help, format, undefined);
}

const { bytes, hosts, names, numberFrom, oneOf, onOrOff, origins, path, paths, seconds, text } = formats;
const port = numberFrom(0, 65535, true);
const whole = (low: number, high: number): formats.Format<number> => numberFrom(low, high, true);
const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);

// prettier-ignore
export const STORED_SETTINGS: Table<StoredSettings> = {
  serving: setting('serving', 'off answers only the owner (on)', onOrOff, true),
  host: setting('host', 'address to listen on (127.0.0.1)', text, '127.0.0.1'),
  port: setting('port', 'port; 0 picks one (11711)', port, 11711),
  tlsCert: optional('tls-cert', 'PEM certificate, for TLS and HTTP/2', path),
  tlsKey: optional('tls-key', "that certificate's private key", path),
  requireKey: setting('require-key', 'on asks for a key on loopback too (off)', onOrOff, false),
  allowedOrigins: setting('allow-origin', 'web origins that may call the port', origins, []),
  allowedHosts: setting('allow-host', 'more names that this server goes by, such as *.example.com', hosts, []),
  allowedPrivateHosts: setting('allow-private-host', 'private hosts that URL inputs and webhooks may name', hosts, []),
  watchedFolders: setting('watch', 'folders whose models are added as they appear', paths, []),
  device: setting('device', 'for models without a device of their own (auto)', oneOf(DEVICES), 'auto'),
  threads: setting('threads', 'cores shared among the workers (all)', whole(1, 1024), availableParallelism()),
  memoryBudget: setting('memory-budget', 'memory for models and jobs (75% of RAM)', bytes, Math.floor(0.75 * memory)),
  maxQueue: setting('max-queue', 'runs that may wait for one model (256)', whole(1, 1e6), 256),
  idleSeconds: setting('idle-timeout', 'seconds before an unused model unloads (300)', seconds, 300),
  runTimeoutSeconds: setting('run-timeout', 'seconds that a prediction may take (600)', seconds, 600),
  history: setting('history', 'predictions to keep; 0 records none (10000)', whole(0, 1e9), 10_000),
  retentionDays: setting('retention-days', 'days to keep predictions; 0 sets no limit (0)', numberFrom(0, 36_500, false), 0),
  outputHours: setting('output-hours', 'hours to keep uploaded inputs and output files (24)', numberFrom(0.01, 876_000, false), 24),
  recordApiContent: setting('record-api-content', "off keeps clients' inputs, outputs and logs out of the history (on)", onOrOff, true),
};

// prettier-ignore
export const SETTINGS: Table<Values> = {
  ...STORED_SETTINGS,
  grpcPort: optional('grpc-port', 'also serve the Open Inference Protocol over gRPC here', port),
  apiKey: optional('api-key', 'a key that clients must send, beside the stored ones', text),
  modelsFolder: optional('models', 'a read-only folder of models to serve in place', path),
  modelName: optional('model-name', 'the name of the model, when that folder is one model', text),
  preload: setting('preload', 'models to load before the server is ready, and keep; * is all', names, []),
  killGraceSeconds: setting('kill-grace', 'seconds that a worker has to obey a cancel (15)', seconds, 15),
  drainDelaySeconds: setting('drain-delay', 'seconds to go on serving at shutdown while /readyz fails (0)', numberFrom(0, 3600, false), 0),
  drainSeconds: setting('drain-timeout', 'seconds that runs have to finish at shutdown (30)', seconds, 30),
  logLevel: setting<string>('log-level', 'info logs every request as JSON; error, only failures (error)', oneOf(['info', 'error', 'silent']), 'error'),
};

export function variableOf(name: string): string {
  return `TUNEPORT_${name.toUpperCase().replaceAll('-', '_')}`;
}

function readVariable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  const value = env[variableOf(name)];
  // Kubernetes sets TUNEPORT_PORT to a tcp:// address in every pod beside a service called tuneport.
  return value && !value.startsWith('tcp://') ? value : undefined;
}

/** Each setting comes from its flag (in `flags`, by name), else its environment variable, else its default. */
export function readConfig(flags: Record<string, string | undefined> = {}, env = process.env): Config {
  const fixedBy: Record<string, string> = {};
  const entries = Object.entries(SETTINGS).map(([key, each]: [string, Setting<unknown>]) => {
    const given = flags[each.name] ?? readVariable(env, each.name);
    if (given === undefined) return [key, each.fallback];
    const source = (fixedBy[key] = flags[each.name] === undefined ? variableOf(each.name) : `--${each.name}`);
    const value = each.parse(given);
    if (value !== undefined) return [key, value];
    throw new TuneportError('invalid_input', `${source} must be ${each.expected}, not "${given}".`);
  });
  return { ...(Object.fromEntries(entries) as Values), fixedBy };
}
