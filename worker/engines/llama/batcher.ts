import { setImmediate as nextTurn } from 'node:timers/promises';
import type { LlamaContext, Token } from 'node-llama-cpp';
import { Headroom } from '../../headroom.js';
import { CALLS_TAKE_TURNS, type NativeContext, nativeContext } from './native.js';
import type { SequenceState } from './sequence-state.js';

export interface Evaluation {
  tokens: readonly Token[];
  /** The offsets, ascending, of the tokens after which the model's scores are wanted. */
  outputs?: readonly number[];
  /** Called for each output in turn, with its row in the batch. False takes back the tokens that follow. */
  read?: (offset: number, row: number) => Promise<boolean>;
  signal?: AbortSignal;
}

interface Job extends Evaluation {
  state: SequenceState;
  /** The sequence's length before the job. */
  start: number;
  done: number;
  settle(error?: Error): void;
}

interface Portion {
  job: Job;
  count: number;
  outputs: number[];
}

/** Prompts that fill this share of a batch gain little from company, which would delay their first tokens. */
const ENOUGH_PROMPT = 1 / 3;

/** One for the process. Its contexts take turns anyway, on the one thread of its pool. */
const headroom = new Headroom();

/** Gathers the work of a context's sequences into batches, and runs them one after another. */
export class TokenBatcher {
  /** Oldest first. */
  private readonly jobs = new Set<Job>();
  private readonly chores: (() => Promise<void>)[] = [];
  private readonly native: NativeContext;
  private running = false;

  constructor(
    private readonly context: LlamaContext,
    /** Called with the sequences that have work. It may move them. */
    private readonly beforeBatch: (working: SequenceState[]) => Promise<void>,
  ) {
    this.native = nativeContext(context);
  }

  /** Adds the tokens to the sequence, which has one evaluation at a time. */
  evaluate(state: SequenceState, evaluation: Evaluation): Promise<void> {
    if (evaluation.tokens.length === 0) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const settle = (error?: Error): void => {
        this.jobs.delete(job);
        if (error === undefined) resolve();
        else reject(error);
      };
      const job: Job = { ...evaluation, state, start: state.tokens.length, done: 0, settle };
      this.jobs.add(job);
      void this.run();
    });
  }

  /** Runs `chore` when the context is doing nothing else. */
  betweenBatches<Result>(chore: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.chores.push(() => chore().then(resolve, reject));
      void this.run();
    });
  }

  private async run(): Promise<void> {
    if (this.running) return;
    this.running = true;
    do {
      // Those who were just answered get to ask for more, and so join this batch.
      await nextTurn();
      if (this.chores.length > 0) for (const chore of this.chores.splice(0)) await chore();
      else await this.step().catch((error: Error) => this.failAll(error));
    } while (this.jobs.size > 0 || this.chores.length > 0);
    this.running = false;
  }

  private async step(): Promise<void> {
    await this.beforeBatch([...this.jobs].map(({ state }) => state));
    for (const job of this.jobs) {
      if (job.signal?.aborted) job.settle(job.signal.reason as Error);
      else if (job.state.tokens.length !== job.start + job.done)
        job.settle(new Error('The state of the reply could not be read back from its file.'));
    }
    const portions = this.nextPortions();
    if (portions.length === 0) return;
    this.native.initBatch(portions.reduce((total, { count }) => total + count, 0));
    const rows = portions.map((portion) => this.addToBatch(portion));
    await headroom.run(this.context.model.llama.maxThreads, (threads) => {
      this.native.setThreads(threads);
      return this.native.decodeBatch();
    });
    const finish = (portion: Portion, index: number): Promise<void> =>
      this.finish(portion, rows[index] ?? []);
    // Queued together, the choices of tokens follow each other with no thread to wake in between.
    if (CALLS_TAKE_TURNS) await Promise.all(portions.map(finish));
    else for (const [index, portion] of portions.entries()) await finish(portion, index);
  }

  /** Every reply under way gets its token. Prompts get the rest, whole and in order of arrival. */
  private nextPortions(): Portion[] {
    const isPrompt = ({ tokens, done }: Job): number => Number(tokens.length - done > 1);
    const portions: Portion[] = [];
    let [room, promptTokens] = [this.context.batchSize, 0];
    for (const job of [...this.jobs].sort((a, b) => isPrompt(a) - isPrompt(b))) {
      const count = Math.min(room, job.tokens.length - job.done);
      if (count === 0 || promptTokens >= ENOUGH_PROMPT * this.context.batchSize) break;
      promptTokens += isPrompt(job) * count;
      room -= count;
      const outputs = job.outputs?.filter((offset) => offset >= job.done && offset < job.done + count);
      portions.push({ job, count, outputs: outputs ?? [] });
    }
    // Out of order, each would get a pass over the weights of its own.
    return portions.sort((a, b) => a.job.state.place - b.job.state.place);
  }

  private addToBatch({ job, count, outputs }: Portion): Uint32Array {
    const { state, done } = job;
    const tokens = job.tokens.slice(done, done + count);
    const offsets = Uint32Array.from(outputs, (offset) => offset - done);
    const rows = this.native.addToBatch(state.place, state.tokens.length, Uint32Array.from(tokens), offsets);
    state.tokens.push(...tokens);
    job.done += count;
    return rows;
  }

  private async finish({ job, outputs }: Portion, rows: ArrayLike<number>): Promise<void> {
    try {
      for (const [index, offset] of outputs.entries()) {
        if (await job.read?.(offset, rows[index] as number)) continue;
        job.state.cutTo(job.start + offset + 1);
        return job.settle();
      }
      if (job.done === job.tokens.length) job.settle();
    } catch (error) {
      job.settle(error as Error);
    }
  }

  /** After a failed batch, nothing says how much of it the context holds. */
  private failAll(error: Error): void {
    for (const job of this.jobs) {
      job.settle(error);
      if (!this.context.disposed) job.state.clear();
    }
  }
}
