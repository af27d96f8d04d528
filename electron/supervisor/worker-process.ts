import { type ChildProcess, fork } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { TuneportError } from '../../common/errors.js';
import type { FromWorker, ToWorker, WorkerRequest } from '../../common/messages.js';
import type { WorkEvent } from '../../common/runs.js';
import { packagePath } from '../package-info.js';
import { redactText } from '../runs/secrets.js';

export interface WorkerOptions {
  threads: number;
  killGraceSeconds: number;
}

export interface RequestOptions {
  /** Asks the worker to stop. The request settles when it has, or when it has been killed for not stopping. */
  signal?: AbortSignal;
  onEvent?: (event: WorkEvent) => void;
  /** Text to take out of the worker's log. */
  secrets?: string[];
}

interface Pending extends Pick<RequestOptions, 'onEvent'> {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** The worker died before it saw the request, so sending it to another is safe. */
export class UndeliveredError extends TuneportError {}

const LOG_TAIL_CHARACTERS = 8000;
const LOG_TAIL_LINES = 20;

/** One child process, and the requests that it is working on. */
export class WorkerProcess {
  /** Resolves when the process is gone: with the cause, unless it was told to stop. */
  readonly exited: Promise<TuneportError | undefined>;
  threads: number;
  private readonly child: ChildProcess;
  private readonly pending = new Map<number, Pending>();
  private readonly secrets = new Set<string>();
  private nextId = 1;
  private awake = false;
  private logTail = '';
  private stopped = false;
  private hung = false;
  private failure: TuneportError | undefined;

  constructor(private readonly options: WorkerOptions) {
    this.threads = options.threads;
    this.child = fork(packagePath('dist/worker/main.js'), {
      execPath: process.env.TUNEPORT_NODE ?? process.execPath,
      execArgv: [],
      serialization: 'advanced',
      // The worker watches its standard input to learn of our death.
      stdio: ['pipe', 'pipe', 'pipe', 'ipc'],
      env: {
        ...process.env,
        ORT_DISABLE_TELEMETRY: '1',
        // llama.cpp is up to twice as fast when every decode starts from the same thread.
        UV_THREADPOOL_SIZE: '1',
        TUNEPORT_THREADS: String(options.threads),
        TUNEPORT_API_KEY: undefined,
      },
    });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => this.log(text));
    }
    this.child.on('message', (message: FromWorker) => this.receive(message));
    this.child.on('error', (error) => this.log(`${error.message}\n`));
    this.exited = new Promise((resolve) => {
      this.child.once('close', (code, signal) => resolve(this.onClose(signal ?? `exit code ${code}`)));
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  lastLogLines(): string[] {
    return redactText(stripVTControlCharacters(this.logTail), [...this.secrets])
      .split(/\r?\n/)
      .filter((line) => line.trim())
      .slice(-LOG_TAIL_LINES);
  }

  async request(
    request: WorkerRequest,
    { signal, onEvent, secrets = [] }: RequestOptions = {},
  ): Promise<unknown> {
    signal?.throwIfAborted();
    if (this.failure)
      throw new UndeliveredError(this.failure.code, this.failure.message, this.failure.details);
    for (const secret of secrets) this.secrets.add(secret);
    const id = this.nextId++;
    let killTimer: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      this.send({ type: 'cancel', id });
      killTimer = setTimeout(() => {
        this.hung = true;
        this.child.kill('SIGKILL');
      }, this.options.killGraceSeconds * 1000);
    };
    signal?.addEventListener('abort', cancel);
    try {
      return await new Promise((resolve, reject) => {
        if (this.pending.size === 0) this.awake = false;
        this.pending.set(id, { resolve, reject, onEvent });
        this.send({ ...request, id });
      });
    } finally {
      this.pending.delete(id);
      signal?.removeEventListener('abort', cancel);
      clearTimeout(killTimer);
    }
  }

  setThreads(count: number): void {
    if (count !== this.threads) this.send({ type: 'threads', count });
    this.threads = count;
  }

  /** A worker holds nothing that needs saving, so it is simply killed. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.child.kill('SIGKILL');
    await this.exited;
  }

  private log(text: string): void {
    this.logTail = (this.logTail + text).slice(-LOG_TAIL_CHARACTERS);
  }

  private send(message: ToWorker): void {
    // A failure to send means that the process is dying, which `onClose` reports.
    if (this.child.connected) this.child.send(message, () => undefined);
  }

  private receive(message: FromWorker): void {
    this.awake = true;
    if (message.type === 'awake') return;
    const pending = this.pending.get(message.id);
    if (message.type === 'event') pending?.onEvent?.(message.event);
    else if (message.type === 'done') pending?.resolve(message.result);
    else pending?.reject(TuneportError.from(message.error));
  }

  private onClose(cause: string): TuneportError | undefined {
    const logs = this.lastLogLines();
    const what = this.hung
      ? `was killed, because it ignored a cancel for ${this.options.killGraceSeconds} s`
      : `stopped unexpectedly (${cause})`;
    const message = `The worker ${what}.${logs.length > 0 ? ` Its last lines:\n${logs.slice(-5).join('\n')}` : ''}`;
    const Failure = this.awake ? TuneportError : UndeliveredError;
    this.failure = this.stopped
      ? new TuneportError('shutting_down', 'The worker was stopped before it finished.')
      : new Failure('worker_crashed', message, { logs });
    for (const pending of this.pending.values()) pending.reject(this.failure);
    return this.stopped || this.hung ? undefined : this.failure;
  }
}
