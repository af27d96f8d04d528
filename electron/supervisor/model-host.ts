import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { WorkerReady } from '../../common/messages.js';
import { MAX_VARIANT_CACHES, type ModelSpec, type WorkerStatus } from '../../common/models.js';
import type { Config } from '../config.js';
import type { Cores } from './cores.js';
import { CrashRecord } from './crash-record.js';
import { cacheBytes, footprintOf } from './footprint.js';
import type { Lease, MemoryBudget } from './memory-budget.js';
import { type RequestOptions, UndeliveredError, type WorkerProcess } from './worker-process.js';

export interface Loadable {
  spec: ModelSpec;
  /** Called before each load. Throws when the files are not as they were imported. */
  verify(): void;
}

export interface PredictOptions extends RequestOptions {
  /** Called when the run leaves the queue. */
  onStart?: () => void;
  /** For the run's files. */
  folder?: string;
}

export interface HostServices {
  config: Config;
  memory: MemoryBudget;
  cores: Cores;
  spawn(): WorkerProcess;
  onChange(): void;
}

interface Ticket extends PredictOptions {
  model: Loadable;
  /** Absent when the caller wants only the model loaded. */
  input?: Record<string, unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

interface Loaded {
  worker: WorkerProcess;
  lease: Lease;
  ready: WorkerReady;
  running: number;
  /** Takes no more runs, and stops when those under way are done. */
  retiring: boolean;
  variants: Set<string | undefined>;
}

const MIN_LOAD_SECONDS = 600;

/** The queue and the worker of one set of weights. It loads when there is work, and unloads when there is none. */
export class ModelHost {
  private queue: Ticket[] = [];
  private loading: AbortController | undefined;
  private loaded: Loaded | undefined;
  private loadFailure: string | undefined;
  private readonly crashes = new CrashRecord();
  private idleTimer: NodeJS.Timeout | undefined;
  private lastUsed = 0;
  private evictedWhileLoading = false;

  constructor(private readonly services: HostServices) {}

  status(): WorkerStatus {
    if (this.loaded) {
      const { worker, lease, ready } = this.loaded;
      const { device, fallbackReason } = ready;
      return {
        state: 'loaded',
        device,
        fallbackReason,
        pid: worker.pid,
        threads: worker.threads,
        memoryBytes: lease.bytes,
      };
    }
    if (this.loading) return { state: 'loading' };
    const reason = this.crashes.parked?.message ?? this.loadFailure;
    return reason ? { state: 'failed', reason } : { state: 'on-disk' };
  }

  /** Throws at once when the run cannot be queued. */
  submit(model: Loadable, input: Ticket['input'], options: PredictOptions = {}): Promise<unknown> {
    options.signal?.throwIfAborted();
    if (this.crashes.parked) throw this.crashes.parked;
    if (this.queue.length >= this.services.config.maxQueue) {
      const message = `${model.spec.name} already has ${this.queue.length} runs waiting. Try again shortly.`;
      throw new TuneportError('queue_full', message, { retryAfterSeconds: 1 });
    }
    const { signal } = options;
    let withdraw = (): void => undefined;
    return new Promise((resolve, reject) => {
      const ticket: Ticket = { ...options, model, input, resolve, reject };
      withdraw = () => {
        if (!this.queue.includes(ticket)) return;
        this.queue = this.queue.filter((other) => other !== ticket);
        ticket.reject(signal?.reason);
      };
      signal?.addEventListener('abort', withdraw);
      this.queue.push(ticket);
      this.advance();
    }).finally(() => signal?.removeEventListener('abort', withdraw));
  }

  forgetFailures(): void {
    this.crashes.clear();
    this.loadFailure = undefined;
  }

  /** Unloads once the runs under way are done. Those still queued load it again. */
  retire(): void {
    if (this.loaded) this.loaded.retiring = true;
    else this.evictedWhileLoading = this.loading !== undefined;
    this.advance();
  }

  /** Fails the queue and gives up a load. The supervisor stops the worker itself. */
  close(reason: TuneportError): void {
    this.failQueue(reason);
    this.loading?.abort(reason);
  }

  private failQueue(error: unknown): void {
    for (const ticket of this.queue.splice(0)) ticket.reject(error);
  }

  /** Does whatever the current state calls for. Every change of state ends here. */
  private advance(): void {
    clearTimeout(this.idleTimer);
    const { loaded } = this;
    if (!loaded) {
      if (this.crashes.parked) this.failQueue(this.crashes.parked);
      else if (!this.loading && this.queue[0]) void this.load(this.queue[0].model);
      return;
    }
    while (!loaded.retiring && loaded.running < loaded.ready.concurrency) {
      const ticket = this.queue.shift();
      if (!ticket) break;
      void this.dispatch(loaded, ticket);
    }
    if (loaded.running > 0) return;
    this.services.cores.markIdle(loaded.worker);
    if (loaded.retiring) void loaded.worker.stop();
    else this.idleTimer = setTimeout(() => this.retire(), this.services.config.idleSeconds * 1000).unref();
  }

  private async dispatch(loaded: Loaded, ticket: Ticket): Promise<void> {
    const { input, model, folder } = ticket;
    const { variant } = model.spec;
    this.lastUsed = performance.now();
    if (!input) return ticket.resolve(undefined);
    loaded.running++;
    try {
      this.admitVariant(loaded, model);
      this.services.cores.markBusy(loaded.worker);
      ticket.onStart?.();
      ticket.resolve(await loaded.worker.request({ type: 'predict', input, variant, folder }, ticket));
      this.crashes.clear();
    } catch (error) {
      if (error instanceof UndeliveredError && !ticket.signal?.aborted) this.queue.unshift(ticket);
      else ticket.reject(error);
      if (error instanceof TuneportError && error.code === 'worker_crashed') loaded.retiring = true;
    }
    loaded.running--;
    this.lastUsed = performance.now();
    this.advance();
  }

  private admitVariant(loaded: Loaded, model: Loadable): void {
    const id = model.spec.variant?.id;
    if (loaded.variants.has(id)) return;
    model.verify();
    loaded.variants.add(id);
    if (loaded.variants.size <= MAX_VARIANT_CACHES) loaded.lease.grow(cacheBytes(model.spec));
  }

  private async load(model: Loadable): Promise<void> {
    const { signal } = (this.loading = new AbortController());
    const { spec } = model;
    const { memory, cores, config } = this.services;
    let lease: Lease | undefined;
    let worker: WorkerProcess | undefined;
    this.services.onChange();
    try {
      await sleep(this.crashes.delayMs(), undefined, { signal });
      model.verify();
      const lastUsed = (): number => (this.loaded?.running === 0 ? this.lastUsed : Infinity);
      const tenant = { lastUsed, evict: () => this.retire() };
      lease = await memory.acquire({ name: spec.name, bytes: footprintOf(spec), tenant }, signal);
      signal.throwIfAborted();
      worker = this.services.spawn();
      cores.markBusy(worker);
      const deadline = AbortSignal.timeout(
        Math.ceil(Math.max(config.runTimeoutSeconds, MIN_LOAD_SECONDS) * 1000),
      );
      const ready = (await worker.request({ type: 'setup', spec }, { signal: deadline })) as WorkerReady;
      this.adopt(
        { worker, lease, ready, running: 0, retiring: false, variants: new Set([spec.variant?.id]) },
        spec.name,
      );
    } catch (error) {
      await worker?.stop();
      lease?.release();
      this.onLoadFailure(model, error, worker?.lastLogLines());
    }
    this.loading = undefined;
    this.services.onChange();
    // The runs that waited for this load get their turn before it makes way for another model.
    this.advance();
    if (this.evictedWhileLoading && this.loaded) this.retire();
    this.evictedWhileLoading = false;
  }

  private adopt(loaded: Loaded, name: string): void {
    this.loaded = loaded;
    this.loadFailure = undefined;
    void loaded.worker.exited.then((crash) => {
      this.loaded = undefined;
      loaded.lease.release();
      if (crash) this.crashes.add(name, crash);
      this.services.onChange();
      // Lets an undelivered run return to the head of the queue first.
      setImmediate(() => this.advance());
    });
  }

  private onLoadFailure({ spec }: Loadable, error: unknown, logs: string[] | undefined): void {
    if (error instanceof TuneportError && error.code === 'worker_crashed')
      return this.crashes.add(spec.name, error);
    const explained = error instanceof TuneportError && error.code !== 'internal';
    const engineSaid = logs
      ?.filter((line) => !/^\s+at |^\w*Error: /.test(line))
      .slice(0, 3)
      .join('\n');
    const failure = explained
      ? error
      : new TuneportError(
          'model_unavailable',
          `${spec.name} could not be loaded: ${messageOf(error)}\n${engineSaid ?? ''}`.trim(),
          { logs },
        );
    this.loadFailure = failure.message;
    // A bad adapter must not fail the runs of its base.
    const isAffected = (ticket: Ticket): boolean => ticket.model.spec.variant?.id === spec.variant?.id;
    for (const ticket of this.queue.filter(isAffected)) ticket.reject(failure);
    this.queue = this.queue.filter((ticket) => !isAffected(ticket));
  }
}
