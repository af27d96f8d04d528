import type { ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { messageOf, TuneportError } from '../../common/errors.js';
import { LineWriter } from '../predictors/console-capture.js';
import { grantedThreads } from '../threads.js';
import type { WorkContext } from '../work-context.js';
import type { Role } from './config.js';
import { type PythonFailure, PythonError } from './failures.js';
import { type CogMetric, CogMetrics } from './metrics.js';
import { spawnTethered } from './tethered.js';

/** tuneport_cog/host.py answers these. */
export type PythonRequest =
  | { type: 'describe' | 'setup'; reference: string; role: Role }
  | { type: 'call'; input: Record<string, unknown>; folder?: string }
  | { type: 'check-health' };

/** `id` is null for a metric from a thread that the model started. */
type FromPython = { id: number | null } & (
  | { type: 'print'; text: string }
  | { type: 'metric'; metric: CogMetric }
  | { type: 'piece'; value: unknown }
  | { type: 'done'; result: unknown }
  | { type: 'failed'; failure: PythonFailure }
);

interface Pending {
  type: PythonRequest['type'];
  emit: WorkContext['emit'];
  printed: LineWriter;
  metrics: CogMetrics;
  /** Fails the request once Python has stopped working on it. */
  refuse(error: Error): void;
  settle(outcome: FromPython & { type: 'done' | 'failed' }): void;
}

const SCRIPT = fileURLToPath(new URL('serve_cog.py', import.meta.url));
const TAIL_LINES = 20;
const LAST_OUTPUT_MS = 1000;

/** The Python that hosts one Cog model. If it dies, so does this worker, which the supervisor knows how to handle. */
export class PythonProcess {
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private readonly pending = new Map<number | null, Pending>();
  private readonly native: LineWriter[];
  private readonly tail: string[] = [];
  private nextId = 1;
  private stopping = false;

  constructor(executable: string, folder: string, environment: Record<string, string>) {
    if (!existsSync(executable)) {
      const message = `This model's Python, ${executable}, is gone. Import the model again, with --python or --venv.`;
      throw new TuneportError('model_unavailable', message);
    }
    this.child = spawnTethered(executable, ['-u', '-B', SCRIPT], {
      cwd: folder,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      env: {
        OMP_NUM_THREADS: String(grantedThreads()),
        ...process.env,
        PATH: [dirname(executable), process.env.PATH].join(delimiter),
        PYTHONUTF8: '1',
        ...environment,
      },
    });
    this.native = [this.child.stdout, this.child.stderr].map((stream) => {
      const writer = new LineWriter((line) => this.log(this.soleRequest(), line));
      stream?.setEncoding('utf8').on('data', (text: string) => writeLines(writer, text));
      return writer;
    });
    this.channel = this.child.stdio[3] as Duplex;
    createInterface({ input: this.channel })
      .on('line', (line) => this.receive(JSON.parse(line) as FromPython))
      // The channel breaks only when Python dies, which is reported below.
      .on('error', () => undefined);
    this.child.once('error', (error) => this.onEnd(error.message));
    this.child.once('exit', (code, signal) => {
      const end = (): void => this.onEnd(signal ?? `exit code ${code}`);
      this.child.once('close', end);
      // A daemon that the model started may hold the pipes open.
      setTimeout(end, LAST_OUTPUT_MS).unref();
    });
  }

  /** Streamed pieces become `output` events. Rejects with a `PythonError` when the model's code throws. */
  async request(request: PythonRequest, { signal, emit }: WorkContext): Promise<unknown> {
    signal.throwIfAborted();
    const id = this.nextId++;
    const cancel = (): void => this.send({ type: 'cancel', id });
    let refusal: Error | undefined;
    const outcome = await new Promise<Parameters<Pending['settle']>[0]>((settle) => {
      const pending: Pending = {
        type: request.type,
        emit,
        printed: new LineWriter((line) => this.log(pending, line)),
        metrics: new CogMetrics(emit),
        refuse(error) {
          if (!refusal) cancel();
          refusal ??= error;
        },
        settle,
      };
      this.pending.set(id, pending);
      signal.addEventListener('abort', cancel);
      this.send({ ...request, id });
    });
    signal.removeEventListener('abort', cancel);
    await this.finishLog(id);
    signal.throwIfAborted();
    if (refusal) throw refusal;
    if (outcome.type === 'failed') throw new PythonError(outcome.failure, this.child.spawnfile);
    return outcome.result;
  }

  stop(): void {
    this.stopping = true;
    this.child.kill('SIGKILL');
  }

  private send(message: object): void {
    this.channel.write(`${JSON.stringify(message)}\n`);
  }

  private receive(message: FromPython): void {
    const pending = message.id === null ? this.soleRequest() : this.pending.get(message.id);
    if (!pending) return message.type === 'print' ? this.log(undefined, message.text) : undefined;
    if (message.type === 'print') writeLines(pending.printed, message.text);
    else if (message.type === 'piece') pending.emit({ type: 'output', chunk: message.value });
    else if (message.type === 'metric') recordMetric(pending, message.metric);
    else pending.settle(message);
  }

  /** Native code and stray threads do not say whom they work for, which is known only when one run is under way. */
  private soleRequest(): Pending | undefined {
    const working = [...this.pending.values()].filter(({ type }) => type !== 'check-health');
    return working.length === 1 ? working[0] : undefined;
  }

  private log(pending: Pending | undefined, line: string): void {
    if (line.trim() && this.tail.push(line) > TAIL_LINES) this.tail.shift();
    pending?.emit({ type: 'log', line });
  }

  /** Native output has pipes of its own. Two turns of the event loop read what was in them at the reply. */
  private async finishLog(id: number): Promise<void> {
    await nextTurn();
    await nextTurn();
    const pending = this.pending.get(id);
    pending?.printed.close();
    if (pending === this.soleRequest()) for (const writer of this.native) writer.close();
    this.pending.delete(id);
  }

  private onEnd(cause: string): void {
    if (this.stopping) return;
    this.stopping = true;
    for (const { printed } of this.pending.values()) printed.close();
    for (const writer of this.native) writer.close();
    const lastWords = [...this.tail, `Python stopped (${cause}).`].join('\n');
    process.stderr.write(`${lastWords}\n`, () => process.exit(1));
  }
}

/** A progress bar redraws itself with carriage returns, and would otherwise be one endless line. */
function writeLines(writer: LineWriter, text: string): void {
  writer.write(text.replace(/\r(?!\n)/g, '\n'));
}

function recordMetric(pending: Pending, metric: CogMetric): void {
  try {
    pending.metrics.record(metric);
  } catch (error) {
    pending.refuse(new TuneportError('prediction_failed', messageOf(error)));
  }
}
