import { availableParallelism, totalmem } from 'node:os';
import { TuneportError } from '../common/errors.js';

export interface Config {
  host: string;
  port: number;
  grpcPort?: number;
  apiKey?: string;
  allowedOrigins: string[];
  allowedHosts: string[];
  allowedPrivateHosts: string[];
  threads: number;
  memoryBudget: number;
  /** Runs that may wait for one model. */
  maxQueue: number;
  /** Finished predictions kept in the history. */
  history: number;
  idleSeconds: number;
  runTimeoutSeconds: number;
  /** How long a worker has to answer a cancel before it is killed. */
  killGraceSeconds: number;
  drainSeconds: number;
  logLevel: string;
}

interface Setting<Value> {
  /** `max-queue` is the flag `--max-queue` and the variable TUNEPORT_MAX_QUEUE. */
  name: string;
  help: string;
  /** Undefined when the text is not of the `expected` form. */
  parse(text: string): Value | undefined;
  expected: string;
  fallback(): Value;
}

type Format<Value> = Pick<Setting<Value>, 'parse' | 'expected'>;

function numberFrom(low: number, high: number, whole: boolean): Format<number> {
  return {
    expected: `a ${whole ? 'whole ' : ''}number from ${low} to ${high}`,
    parse(text) {
      const value = Number(text);
      return text.trim() && value >= low && value <= high && (!whole || Number.isInteger(value))
        ? value
        : undefined;
    },
  };
}

// A longer delay overflows a timer.
const seconds = numberFrom(0.01, 2_000_000, false);
const text: Format<string> = { expected: 'some text', parse: (value) => value.trim() || undefined };
const splitList = (value: string): string[] =>
  value
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
const hosts: Format<string[]> = { expected: 'a list of host names', parse: splitList };
const origins: Format<string[]> = {
  expected: 'a list of origins such as http://localhost:3000',
  parse(value) {
    const list = splitList(value).map((origin) => origin.replace(/\/$/, ''));
    return list.every((origin) => /^[a-z][a-z0-9+.-]*:\/\/[^/*]+$/.test(origin)) ? list : undefined;
  },
};
const bytes: Format<number> = {
  expected: 'a size such as 8GB',
  parse(value) {
    const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b?$/i.exec(value) ?? [];
    const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
    return amount ? Math.round(Number(amount) * (binary ? 1024 : 1000) ** power) : undefined;
  },
};

function defaultMemoryBudget(): number {
  return Math.floor(0.75 * Math.min(totalmem(), process.constrainedMemory() || Infinity));
}

export const SETTINGS: { [Key in keyof Required<Config>]: Setting<Config[Key]> } = {
  host: { name: 'host', help: 'address to listen on (127.0.0.1)', ...text, fallback: () => '127.0.0.1' },
  port: {
    name: 'port',
    help: 'port; 0 picks one (11711)',
    ...numberFrom(0, 65535, true),
    fallback: () => 11711,
  },
  grpcPort: {
    name: 'grpc-port',
    help: 'also serve the Open Inference Protocol over gRPC here',
    ...numberFrom(0, 65535, true),
    fallback: () => undefined,
  },
  apiKey: {
    name: 'api-key',
    help: 'key that clients must send; needed beyond loopback',
    ...text,
    fallback: () => undefined,
  },
  allowedOrigins: {
    name: 'allow-origin',
    help: 'web origins that may call the port',
    ...origins,
    fallback: () => [],
  },
  allowedHosts: {
    name: 'allow-host',
    help: 'more names that this server goes by',
    ...hosts,
    fallback: () => [],
  },
  allowedPrivateHosts: {
    name: 'allow-private-host',
    help: 'private hosts that URL inputs and webhooks may name',
    ...hosts,
    fallback: () => [],
  },
  threads: {
    name: 'threads',
    help: 'cores shared among the workers (all)',
    ...numberFrom(1, 1024, true),
    fallback: availableParallelism,
  },
  memoryBudget: {
    name: 'memory-budget',
    help: 'memory for models and jobs (75% of RAM)',
    ...bytes,
    fallback: defaultMemoryBudget,
  },
  maxQueue: {
    name: 'max-queue',
    help: 'runs that may wait for one model (256)',
    ...numberFrom(1, 1e6, true),
    fallback: () => 256,
  },
  history: {
    name: 'history',
    help: 'predictions to keep; 0 records none (10000)',
    ...numberFrom(0, 1e9, true),
    fallback: () => 10_000,
  },
  idleSeconds: {
    name: 'idle-timeout',
    help: 'seconds before an unused model unloads (300)',
    ...seconds,
    fallback: () => 300,
  },
  runTimeoutSeconds: {
    name: 'run-timeout',
    help: 'seconds that a prediction may take (600)',
    ...seconds,
    fallback: () => 600,
  },
  killGraceSeconds: {
    name: 'kill-grace',
    help: 'seconds that a worker has to obey a cancel (15)',
    ...seconds,
    fallback: () => 15,
  },
  logLevel: {
    name: 'log-level',
    help: 'info logs every request as JSON; error, only failures (error)',
    expected: 'info, error or silent',
    parse: (level) => ['info', 'error', 'silent'].find((known) => known === level),
    fallback: () => 'error',
  },
  drainSeconds: {
    name: 'drain-timeout',
    help: 'seconds that runs have to finish at shutdown (30)',
    ...seconds,
    fallback: () => 30,
  },
};

export function variableOf(name: string): string {
  return `TUNEPORT_${name.toUpperCase().replaceAll('-', '_')}`;
}

/** Each setting comes from its flag (in `flags`, by name), else its environment variable, else its default. */
export function readConfig(flags: Record<string, string | undefined> = {}, env = process.env): Config {
  const entries = Object.entries(SETTINGS).map(([key, setting]: [string, Setting<unknown>]) => {
    const given = flags[setting.name] ?? (env[variableOf(setting.name)] || undefined);
    if (given === undefined) return [key, setting.fallback()];
    const value = setting.parse(given);
    if (value !== undefined) return [key, value];
    const source = flags[setting.name] === undefined ? variableOf(setting.name) : `--${setting.name}`;
    throw new TuneportError('invalid_input', `${source} must be ${setting.expected}, not "${given}".`);
  });
  return Object.fromEntries(entries) as Config;
}
