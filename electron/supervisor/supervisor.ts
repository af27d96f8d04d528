import { randomUUID } from 'node:crypto';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { JobName, Jobs } from '../../common/jobs.js';
import type { LogEntry, Device, ModelSpec, WorkerStatus } from '../../common/models.js';
import type { SettingName, WorkerFigures } from '../../common/server.js';
import type { Config } from '../config.js';
import { Cores } from './cores.js';
import { fitForServing } from './footprint.js';
import { MemoryBudget } from './memory-budget.js';
import { type AnswerCall, type Loadable, ModelHost, type PredictOptions } from './model-host.js';
import { type RequestOptions, type WorkerOptions, WorkerProcess } from './worker-process.js';

export interface JobOptions extends RequestOptions {
  signal?: AbortSignal;
  /**
   * For a job that runs an engine. It waits until this much memory is free, gets a share of the cores, and
   * runs at a lower priority than serving.
   */
  heavy?: { name: string; memoryBytes: number };
  /** In place of the configured time that the job has to obey its signal. */
  killGraceSeconds?: number;
  onStart?: (pid: number | undefined) => void;
}

/** Models with the same weights and settings share a worker, as a base and its adapters do. */
function hostKey({ version, settings }: ModelSpec): string {
  const { device = 'auto', contextSize, sequences, speculation = true, promptCacheMegabytes } = settings;
  return [version, device, contextSize, sequences, speculation, promptCacheMegabytes].join(' ');
}

function deviceOf({ settings: { device = 'auto' } }: ModelSpec, config: Config): Device {
  return device === 'auto' ? config.device : device;
}

function lowerPriority(pid: number | undefined): void {
  try {
    if (pid) setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // The worker has died already, or runs at a lower priority still.
  }
}

/** Starts, shares out and stops the worker processes. */
export class Supervisor {
  readonly memory: MemoryBudget;
  private readonly cores: Cores;
  private readonly hosts = new Map<string, ModelHost>();
  private readonly workers = new Set<WorkerProcess>();
  private readonly jobs = new Set<() => WorkerFigures>();
  private closed: TuneportError | undefined;

  constructor(
    private readonly config: Config,
    private readonly onChange: () => void,
    private readonly answerCall: AnswerCall,
    /** Where the workers' scratch folders go. */
    private readonly temporaryRoot?: string,
  ) {
    this.memory = new MemoryBudget(config.memoryBudget);
    this.cores = new Cores(config.threads);
  }

  statusOf(spec: ModelSpec): WorkerStatus {
    return this.hosts.get(hostKey(spec))?.status() ?? { state: 'on-disk' };
  }

  /** The models that are loading or loaded, and the jobs that run an engine. */
  describeWorkers(): WorkerFigures[] {
    const models = [...this.hosts.values()]
      .map((host): WorkerFigures => ({ ...host.status(), name: host.name, kind: 'model' }))
      .filter(({ state }) => state === 'loading' || state === 'loaded');
    return [...models, ...[...this.jobs].map((describe) => describe())];
  }

  followSettings(changed: SettingName[]): void {
    if (changed.includes('threads')) this.cores.resize(this.config.threads);
    if (changed.includes('memoryBudget')) this.memory.resize(this.config.memoryBudget);
    if (changed.includes('device')) this.unload('');
  }

  logOf(spec: ModelSpec): LogEntry[] {
    return this.hosts.get(hostKey(spec))?.log.read() ?? [];
  }

  /** Throws when the model is loaded and its own check fails. */
  async checkHealth(spec: ModelSpec): Promise<void> {
    await this.hosts.get(hostKey(spec))?.checkHealth();
  }

  /** Throws at once, rather than rejecting, when the run cannot be queued. */
  predict(model: Loadable, input: Record<string, unknown>, options?: PredictOptions): Promise<unknown> {
    return this.hostOf(model.spec).submit(this.fitted(model), input, options);
  }

  /** Loads a model ahead of use. This also gives a parked one another chance. */
  async load(model: Loadable, { stay = false } = {}): Promise<void> {
    const host = this.hostOf(model.spec);
    host.staysLoaded ||= stay;
    host.forgetFailures();
    await host.submit(this.fitted(model), undefined);
  }

  /** Unloads the workers of these weights once their runs are done. */
  unload(version: string): void {
    for (const [key, host] of this.hosts) {
      if (!key.startsWith(version)) continue;
      host.forgetFailures();
      host.retire();
    }
    this.onChange();
  }

  /** Runs a job in a worker of its own. After its signal, a job may still return a result. */
  async runJob<Name extends JobName>(
    name: Name,
    args: Jobs[Name]['args'],
    options: JobOptions = {},
  ): Promise<Jobs[Name]['result']> {
    const { heavy, signal } = options;
    const lease =
      heavy && (await this.memory.acquire({ name: heavy.name, bytes: heavy.memoryBytes }, signal));
    let worker: WorkerProcess | undefined;
    const describe = (): WorkerFigures => ({
      name: heavy?.name ?? name,
      kind: 'job',
      state: 'loaded',
      pid: worker?.pid,
      threads: worker?.threads,
      memoryBytes: lease?.bytes,
    });
    try {
      worker = this.spawn({ killGraceSeconds: options.killGraceSeconds });
      if (heavy) {
        lowerPriority(worker.pid);
        this.cores.markBusy(worker);
        this.jobs.add(describe);
      }
      options.onStart?.(worker.pid);
      return (await worker.request({ type: 'job', name, args }, options)) as Jobs[Name]['result'];
    } finally {
      this.jobs.delete(describe);
      await worker?.stop();
      lease?.release();
    }
  }

  async close(): Promise<void> {
    this.closed = new TuneportError('shutting_down', 'The server is shutting down.');
    for (const host of this.hosts.values()) host.close(this.closed);
    await Promise.all([...this.workers].map((worker) => worker.stop()));
  }

  private fitted(model: Loadable): Loadable {
    const { spec } = model;
    const settings = { ...spec.settings, device: deviceOf(spec, this.config) };
    return { ...model, spec: fitForServing({ ...spec, settings }, this.memory.bytes) };
  }

  private hostOf(spec: ModelSpec): ModelHost {
    if (this.closed) throw this.closed;
    const key = hostKey(spec);
    const { config, memory, cores, onChange, answerCall } = this;
    const host =
      this.hosts.get(key) ??
      new ModelHost({
        config,
        memory,
        cores,
        onChange,
        answerCall,
        spawn: () => this.spawn({ engine: spec.description.engine }),
      });
    this.hosts.set(key, host);
    return host;
  }

  private spawn({
    killGraceSeconds = this.config.killGraceSeconds,
    engine,
  }: Partial<WorkerOptions>): WorkerProcess {
    if (this.closed) throw this.closed;
    const worker = new WorkerProcess({
      threads: this.cores.total,
      killGraceSeconds,
      engine,
      scratch: this.temporaryRoot && join(this.temporaryRoot, `worker-${randomUUID()}`),
    });
    this.workers.add(worker);
    void worker.exited.then(() => {
      this.workers.delete(worker);
      this.cores.remove(worker);
    });
    return worker;
  }
}
