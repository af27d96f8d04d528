import { failureOf, isFinished, type Run, type RunEvent, type RunStatus } from '../runs.js';

/** A piece of a streamed output: part of a string, or an item of a list. */
export type Chunk<Output> = Output extends (infer Item)[] ? Item : Output;

export interface Decoding {
  output: (value: unknown) => unknown;
  chunk: (value: unknown) => unknown;
}

/** A run under way. It lasts only as long as this program stays connected. */
export class Prediction<Output> {
  private readonly chunks: unknown[] = [];
  private readonly ended: Promise<void>;
  private readonly wakers: (() => void)[] = [];

  constructor(
    private run: Run,
    events: AsyncIterable<RunEvent>,
    private readonly connection: AbortController,
    private readonly decode: Decoding,
  ) {
    this.ended = this.follow(events);
  }

  get id(): string {
    return this.run.id;
  }

  get status(): RunStatus {
    return this.run.status;
  }

  get metrics(): Run['metrics'] {
    return this.run.metrics;
  }

  /** The lines logged so far. */
  logs(): string[] {
    return [...this.run.logs];
  }

  async cancel(): Promise<void> {
    this.connection.abort();
    await this.ended;
  }

  /** Waits for the end. Throws if the run failed or was canceled. */
  async output(): Promise<Output> {
    await this.ended;
    if (this.status !== 'succeeded') throw failureOf(this.run);
    return this.decode.output(this.run.output) as Output;
  }

  /** Every piece from the first. A model that does not stream gives its output, or the items of it, at the end. */
  async *stream(): AsyncGenerator<Chunk<Output>> {
    for (let next = 0; next < this.chunks.length || !isFinished(this.status);) {
      if (next < this.chunks.length) yield this.decode.chunk(this.chunks[next++]) as Chunk<Output>;
      else await new Promise<void>((wake) => this.wakers.push(wake));
    }
    const output = await this.output();
    if (this.chunks.length === 0) yield* (Array.isArray(output) ? output : [output]) as Chunk<Output>[];
  }

  private async follow(events: AsyncIterable<RunEvent>): Promise<void> {
    // A broken connection shows below, as a run that did not finish.
    await this.take(events).catch(() => undefined);
    if (!isFinished(this.status)) {
      const lost = {
        code: 'shutting_down',
        message: 'The server went away before the run finished.',
      } as const;
      Object.assign(
        this.run,
        this.connection.signal.aborted ? { status: 'canceled' } : { status: 'failed', error: lost },
      );
    }
    this.wake();
  }

  private async take(events: AsyncIterable<RunEvent>): Promise<void> {
    for await (const event of events) {
      if (event.type === 'status') this.run = event.run;
      else if (event.type === 'log') this.run.logs.push(event.line);
      else if (event.type === 'metric') Object.assign(this.run.metrics, event.values);
      else if (event.type === 'output') this.chunks.push(event.chunk);
      this.wake();
    }
  }

  private wake(): void {
    for (const wake of this.wakers.splice(0)) wake();
  }
}
