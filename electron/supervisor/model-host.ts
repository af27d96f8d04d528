import { setTimeout as sleep } from 'node:timers/promises';
import { runsCode } from '../../common/code-folders.js';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { ModelCall, WorkerReady } from '../../common/messages.js';
import { MAX_VARIANT_CACHES, type ModelSpec, type WorkerStatus } from '../../common/models.js';
import type { RunSource } from '../../common/runs.js';
import { Stop } from '../../common/stop.js';
import type { Config } from '../config.js';
import type { Cores } from './cores.js';
import { CrashRecord } from './crash-record.js';
import { cacheBytes, footprintOf } from './footprint.js';
import { explainLoadFailure } from './load-failure.js';
import type { Lease, MemoryBudget, Tenant } from './memory-budget.js';
import { ModelLog } from './model-log.js';
import { type RequestOptions, UndeliveredError, type WorkerProcess } from './worker-process.js';

export interface Loadable {
  spec: ModelSpec;
  /** Called before each load. Throws when the files are not as they were imported. */
  verify(): void;
  /** Set when another model waits for this run. */
  awaited?: boolean;
}

/** Runs a model for a predictor. That run has the `secrets` and the `source` of the calling one. */
export type AnswerCall = (
  caller: ModelSpec,
  call: ModelCall,
  options: { signal: AbortSignal; onPiece: (piece: unknown) => void; secrets?: string[]; source?: RunSource },
) => Promise<unknown>;

export interface PredictOptions extends RequestOptions {
  /** Called when the run leaves the queue. */
  onStart?: () => void;
  /** For the run's files. */
  folder?: string;
  explain?: boolean;
  source?: RunSource;
}

export interface HostServices {
  config: Config;
  memory: MemoryBudget;
  cores: Cores;
  spawn(): WorkerProcess;
  answerCall: AnswerCall;
  onChange(): void;
}

interface Ticket {
  arrival: number;
  options: PredictOptions;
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
const HEALTH_SECONDS = 5;

/** The queue and the worker of one set of weights. It loads when there is work, and unloads when there is none. */
export class ModelHost {
  readonly log = new ModelLog();
  /** The model that it last loaded. */
  name = '';
  /** It does not unload for being idle. */
  staysLoaded = false;
  private queue: Ticket[] = [];
  private loading: AbortController | undefined;
  private loaded: Loaded | undefined;
  private loadFailure: TuneportError | undefined;
  private readonly crashes = new CrashRecord();
  private idleTimer: NodeJS.Timeout | undefined;
  private arrivals = 0;
  private lastUsed = 0;
  private callsUnderWay = 0;
  private evictedWhileLoading = false;

  constructor(private readonly services: HostServices) {}

  status(): WorkerStatus {
    return {
      ...this.workerStatus(),
      queued: this.queue.length || undefined,
      crashes: this.crashes.total || undefined,
    };
  }

  private workerStatus(): WorkerStatus {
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
        concurrency: ready.concurrency,
        running: this.loaded.running,
      };
    }
    if (this.loading) return { state: 'loading' };
    const failure = this.crashes.parked ?? this.loadFailure;
    return failure
      ? { state: 'failed', reason: failure.message, logs: failure.details.logs }
      : { state: 'on-disk' };
  }

  /** Throws when a loaded predictor's own check fails, or does not answer. */
  async checkHealth(): Promise<void> {
    const { loaded } = this;
    if (!loaded?.worker.disposable || loaded.retiring) return;
    const silence = sleep(HEALTH_SECONDS * 1000, undefined, { ref: false }).then(() => {
      throw new TuneportError('timeout', `The health check did not answer within ${HEALTH_SECONDS} s.`);
    });
    await Promise.race([loaded.worker.request({ type: 'check-health' }), silence]);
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
      const ticket: Ticket = { arrival: this.arrivals++, options, model, input, resolve, reject };
      withdraw = () => {
        if (!this.queue.includes(ticket)) return;
        this.queue = this.queue.filter((other) => other !== ticket);
        ticket.reject(signal?.reason);
      };
      signal?.addEventListener('abort', withdraw);
      this.queue.push(ticket);
      this.advance();
      if (model.awaited) this.services.memory.admit();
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
    else if (!this.staysLoaded)
      this.idleTimer = setTimeout(() => this.retire(), this.services.config.idleSeconds * 1000).unref();
  }

  private async dispatch(loaded: Loaded, ticket: Ticket): Promise<void> {
    const { input, model } = ticket;
    this.lastUsed = performance.now();
    if (!input) return ticket.resolve(undefined);
    loaded.running++;
    try {
      this.admitVariant(loaded, model);
      this.claimCores(loaded.worker, model.spec);
      ticket.options.onStart?.();
      ticket.resolve(await this.predict(loaded, ticket, input));
      this.crashes.clear();
    } catch (error) {
      if (error instanceof UndeliveredError && !ticket.options.signal?.aborted)
        this.queue = [ticket, ...this.queue].sort((a, b) => a.arrival - b.arrival);
      else ticket.reject(error);
      if (error instanceof TuneportError && error.code === 'worker_crashed') loaded.retiring = true;
    }
    loaded.running--;
    this.lastUsed = performance.now();
    this.advance();
  }

  /** A run fails at its predictor's time limit, but keeps its place until the worker lets go of it. */
  private predict(
    { worker, ready }: Loaded,
    ticket: Ticket,
    input: Record<string, unknown>,
  ): Promise<unknown> {
    const { spec } = ticket.model;
    const { folder, explain, signal, onEvent, secrets, source } = ticket.options;
    const request = { type: 'predict', input, variant: spec.variant, folder, explain } as const;
    const options = { signal, onEvent, secrets, onCall: this.callsOf(spec, secrets, source) };
    const seconds = ready.timeoutSeconds;
    if (seconds === undefined || signal?.aborted) return worker.request(request, options);
    const limit = new Stop();
    signal?.addEventListener('abort', () => limit.abort(signal.reason));
    const timer = setTimeout(() => {
      const error = new TuneportError(
        'timeout',
        `The run took more than the ${seconds} s that ${spec.name} allows.`,
      );
      ticket.reject(error);
      limit.abort(error);
    }, seconds * 1000);
    return worker.request(request, { ...options, signal: limit }).finally(() => clearTimeout(timer));
  }

  private callsOf(spec: ModelSpec, secrets?: string[], source?: RunSource): RequestOptions['onCall'] {
    const count = (change: number): void => {
      this.callsUnderWay += change;
      this.services.memory.admit();
    };
    return (call, signal, onPiece) => {
      count(1);
      return this.services
        .answerCall(spec, call, { signal, onPiece, secrets, source })
        .finally(() => count(-1));
    };
  }

  /** A predictor that calls models mostly waits for them, so it leaves them the cores. */
  private claimCores(worker: WorkerProcess, { description }: ModelSpec): void {
    if (!description.uses?.length) this.services.cores.markBusy(worker);
  }

  private asTenant(): Tenant {
    return {
      lastUsed: () => (this.loaded?.running === 0 ? this.lastUsed : Infinity),
      evict: () => this.retire(),
      isCalling: () => this.callsUnderWay > 0,
      isAwaited: () => this.queue.some(({ model }) => model.awaited),
    };
  }

  private async setUp(worker: WorkerProcess, spec: ModelSpec): Promise<WorkerReady> {
    this.claimCores(worker, spec);
    const seconds = Math.max(this.services.config.runTimeoutSeconds, MIN_LOAD_SECONDS);
    const ready = await worker.request(
      { type: 'setup', spec },
      {
        signal: AbortSignal.timeout(Math.ceil(seconds * 1000)),
        onEvent: (event) => event.type === 'log' && worker.log(`${event.line}\n`),
        onCall: this.callsOf(spec),
      },
    );
    worker.disposable = runsCode(spec.description.engine);
    return ready as WorkerReady;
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
    this.name = spec.name;
    let lease: Lease | undefined;
    let worker: WorkerProcess | undefined;
    this.services.onChange();
    try {
      await sleep(this.crashes.delayMs(), undefined, { signal });
      model.verify();
      const claim = { name: spec.name, bytes: footprintOf(spec), tenant: this.asTenant() };
      lease = await this.services.memory.acquire(claim, signal);
      signal.throwIfAborted();
      worker = this.services.spawn();
      this.log.note(`Loading in process ${worker.pid}.`, worker);
      const ready = await this.setUp(worker, spec);
      this.adopt(
        { worker, lease, ready, running: 0, retiring: false, variants: new Set([spec.variant?.id]) },
        spec.name,
      );
    } catch (error) {
      await worker?.stop();
      lease?.release();
      this.log.note(`Could not load. ${messageOf(error)}`);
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
    this.log.note(`Loaded on ${loaded.ready.device}. ${loaded.ready.fallbackReason ?? ''}`.trim());
    void loaded.worker.exited.then((crash) => {
      this.log.note(crash?.message ?? 'Unloaded.');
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
    const failure = (this.loadFailure = explainLoadFailure(spec, error, logs));
    // A bad adapter must not fail the runs of its base.
    const isAffected = (ticket: Ticket): boolean => ticket.model.spec.variant?.id === spec.variant?.id;
    for (const ticket of this.queue.filter(isAffected)) ticket.reject(failure);
    this.queue = this.queue.filter((ticket) => !isAffected(ticket));
  }
}
