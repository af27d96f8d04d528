import { type ChildProcess, fork } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { stripVTControlCharacters } from 'node:util';
import { toErrorInfo, TuneportError } from '../../common/errors.js';
import {
  type CallReply,
  DISPOSE_SECONDS,
  type FromWorker,
  type ModelCall,
  type ToWorker,
  type WorkerRequest,
} from '../../common/messages.js';
import type { EngineName } from '../../common/models.js';
import { Outbox } from '../../common/outbox.js';
import { redactText } from '../../common/redact.js';
import type { WorkEvent } from '../../common/runs.js';
import type { StopSignal } from '../../common/stop.js';
import { packagePath } from '../package-info.js';

export interface WorkerOptions {
  threads: number;
  killGraceSeconds: number;
  /** A folder that the worker may make. It is removed when the worker has gone. */
  scratch?: string;
  /** The engine of the model that it is to serve. */
  engine?: EngineName;
}

export interface RequestOptions {
  /** Asks the worker to stop. The request settles when it has, or when it has been killed for not stopping. */
  signal?: StopSignal;
  onEvent?: (event: WorkEvent) => void;
  /** Text to take out of the worker's log. */
  secrets?: string[];
  /** Answers the request's calls to other models. */
  onCall?: (call: ModelCall, signal: AbortSignal, onPiece: (piece: unknown) => void) => Promise<unknown>;
}

interface Pending extends Pick<RequestOptions, 'onEvent' | 'onCall'> {
  calls?: Map<number, AbortController>;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** The worker died before it saw the request, so sending it to another is safe. */
export class UndeliveredError extends TuneportError {}

const LOG_TAIL_CHARACTERS = 8000;
const REMEMBERED_SECRETS = 10_000;
const LOG_TAIL_LINES = 20;
const LAST_OUTPUT_MS = 1000;

/** One child process, and the requests that it is working on. */
export class WorkerProcess {
  /** Resolves when the process is gone: with the cause, unless it was told to stop. */
  readonly exited: Promise<TuneportError | undefined>;
  threads: number;
  /** Whether it runs a user's code, which is told before it is stopped. */
  disposable = false;
  private readonly child: ChildProcess;
  private readonly pending = new Map<number, Pending>();
  private readonly secrets = new Set<string>();
  private readonly outbox = new Outbox<ToWorker>({
    // A failure to send means that the process is dying, which `onClose` reports.
    write: (messages) => this.child.connected && this.child.send(messages, () => undefined),
    schedule: setImmediate,
    onUnsendable: (message, error) => {
      if (message.type === 'reply') this.outbox.post({ ...message, reply: { error: toErrorInfo(error) } });
      else if ('id' in message) this.pending.get(message.id)?.reject(error as Error);
    },
  });
  private nextId = 1;
  private awake = false;
  private logTail = '';
  private stopped: Promise<void> | undefined;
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
        // Or glibc would keep the copies of the weights that ONNX Runtime makes and frees as it loads them.
        ...(options.engine === 'onnx' && { MALLOC_MMAP_THRESHOLD_: String(2 ** 18) }),
        // Has glibc ask for huge pages, on which llama.cpp reads its weights and its cache faster.
        ...(options.engine === 'llama' && { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' }),
        ...process.env,
        // Node reads these as it starts, which doubles that time, and an engine makes no connection.
        ...((options.engine === 'onnx' || options.engine === 'llama') && { NODE_EXTRA_CA_CERTS: undefined }),
        ORT_DISABLE_TELEMETRY: '1',
        // llama.cpp is up to twice as fast when every decode starts from the same thread.
        UV_THREADPOOL_SIZE: '1',
        TUNEPORT_THREADS: String(options.threads),
        TUNEPORT_SCRATCH: options.scratch,
        TUNEPORT_API_KEY: undefined,
      },
    });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => this.log(text));
    }
    this.child.on('message', (messages: FromWorker[]) =>
      messages.forEach((message) => this.receive(message)),
    );
    this.child.on('error', (error) => this.log(`${error.message}\n`));
    // A process that a predictor started may hold the pipes open, and 'close' waits for them.
    this.child.once('exit', () => {
      setTimeout(() => this.child.stdio.forEach((pipe) => pipe?.destroy()), LAST_OUTPUT_MS).unref();
    });
    this.exited = new Promise((resolve) => {
      this.child.once('close', (code, signal) => resolve(this.onClose(signal ?? `exit code ${code}`)));
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  lastLogLines(count = LOG_TAIL_LINES): string[] {
    return this.redact(this.logTail)
      .split(/\r?\n/)
      .filter((line) => line.trim())
      .slice(-count);
  }

  async request(
    request: WorkerRequest,
    { signal, onEvent, onCall, secrets = [] }: RequestOptions = {},
  ): Promise<unknown> {
    signal?.throwIfAborted();
    // It has been killed, and its pipes have yet to close.
    if (this.hung) await this.exited;
    if (this.failure)
      throw new UndeliveredError(this.failure.code, this.failure.message, this.failure.details);
    if (secrets.length > 0) this.remember(secrets);
    const id = this.nextId++;
    let killTimer: NodeJS.Timeout | undefined;
    const cancelCalls = (): void => this.pending.get(id)?.calls?.forEach((call) => call.abort());
    const cancel = (): void => {
      this.outbox.post({ type: 'cancel', id });
      cancelCalls();
      killTimer = setTimeout(() => {
        this.hung = true;
        this.child.kill('SIGKILL');
      }, this.options.killGraceSeconds * 1000);
    };
    signal?.addEventListener('abort', cancel);
    try {
      return await new Promise((resolve, reject) => {
        if (this.pending.size === 0) this.awake = false;
        this.pending.set(id, { resolve, reject, onEvent, onCall });
        this.outbox.post({ id, ...request });
      });
    } finally {
      signal?.removeEventListener('abort', cancel);
      clearTimeout(killTimer);
      cancelCalls();
      this.pending.delete(id);
    }
  }

  setThreads(count: number): void {
    if (count !== this.threads) this.outbox.post({ type: 'threads', count });
    this.threads = count;
  }

  stop(): Promise<void> {
    return (this.stopped ??= this.disposeAndKill());
  }

  log(text: string): void {
    this.logTail = (this.logTail + text).slice(-LOG_TAIL_CHARACTERS);
  }

  private async disposeAndKill(): Promise<void> {
    const kill = (): boolean => this.child.kill('SIGKILL');
    if (this.disposable && !this.failure) {
      const deadline = setTimeout(kill, DISPOSE_SECONDS * 1000);
      await this.request({ type: 'dispose' }).catch((error: unknown) =>
        console.error(`A predictor did not finish its dispose. ${this.redact(toErrorInfo(error).message)}`),
      );
      clearTimeout(deadline);
    }
    kill();
    await this.exited;
  }

  private redact(text: string): string {
    return redactText(stripVTControlCharacters(text), [...this.secrets]);
  }

  private async answerCall(pending: Pending | undefined, callId: number, call: ModelCall): Promise<void> {
    const reply = (reply: CallReply): void => this.outbox.post({ type: 'reply', callId, reply });
    const controller = new AbortController();
    if (pending) (pending.calls ??= new Map()).set(callId, controller);
    try {
      if (!pending?.onCall) throw new TuneportError('canceled', 'The run that made this call has ended.');
      reply({ output: await pending.onCall(call, controller.signal, (piece) => reply({ piece })) });
    } catch (error) {
      reply({ error: toErrorInfo(error) });
    }
    pending?.calls?.delete(callId);
  }

  /** The latest are the ones that the log's tail may have. */
  private remember(secrets: string[]): void {
    for (const secret of secrets) {
      this.secrets.delete(secret);
      this.secrets.add(secret);
    }
    for (const oldest of this.secrets) {
      if (this.secrets.size <= REMEMBERED_SECRETS) break;
      this.secrets.delete(oldest);
    }
  }

  private receive(message: FromWorker): void {
    this.awake = true;
    if (message.type === 'awake') return;
    const pending = this.pending.get(message.id);
    if (message.type === 'event') pending?.onEvent?.(message.event);
    else if (message.type === 'call') void this.answerCall(pending, message.callId, message.call);
    else if (message.type === 'cancel-call') pending?.calls?.get(message.callId)?.abort();
    else if (message.type === 'done') pending?.resolve(message.result);
    else pending?.reject(TuneportError.from(message.error));
  }

  private onClose(cause: string): TuneportError | undefined {
    // What cannot be removed now goes at the next start.
    if (this.options.scratch)
      rm(this.options.scratch, { recursive: true, force: true }).catch(() => undefined);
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
