// The threads of one session wait for each other at every operator, and all stand still when the system gives one's
// core to the server or a client. So under load, a small model does better as two sessions on half the threads.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../common/errors.js';
import { LANES } from '../../../common/models.js';
import { grantedThreads } from '../../threads.js';
import { fromRuntime, type TensorData } from '../../training/graph/tensor.js';
import type { SessionSettings, Tensors } from './session.js';

export interface LaneStart {
  model: Uint8Array;
  settings: SessionSettings;
  output: string;
  threads: number;
}
export type ToLane = { feeds: Record<string, TensorData>; threads: number };
export type FromLane = { result?: TensorData; error?: string };

/** With fewer texts than this, the one session answers sooner. */
const CROWD = 6;
/** Lanes take about this long to open, so a crowd must have cost as much before they do. */
const PATIENCE_MS = 400;

const threadsOf = (lane: number): number => Math.max(1, Math.floor((grantedThreads() + lane) / LANES));

/** Further sessions of a model, each on a thread of its own. They last as long as the process. */
export class Lanes {
  private state: 'closed' | 'opening' | 'open' | 'failed' = 'closed';
  private crowdedMs = 0;
  private threads: Worker[] = [];
  private readonly busy = new Set<Worker>();

  constructor(private readonly start: Omit<LaneStart, 'threads'>) {}

  get areOpen(): boolean {
    return this.state === 'open';
  }

  /** How many batches to run at once, when so many texts are waiting or running. */
  countFor(texts: number): number {
    return this.areOpen && this.wouldHelp(texts) ? LANES : 1;
  }

  /** Told of each run on the one session. */
  noteRun(texts: number, ms: number): void {
    if (this.wouldHelp(texts)) this.crowdedMs += ms;
    if (this.state === 'closed' && this.crowdedMs > PATIENCE_MS) void this.open();
  }

  async run(tensors: Tensors): Promise<TensorData> {
    const lane = this.threads.findIndex((thread) => !this.busy.has(thread));
    const thread = this.threads[lane];
    if (!thread) throw new Error('No lane is free.');
    const feeds = Object.fromEntries(
      Object.entries(tensors).map(([name, tensor]) => [name, fromRuntime(tensor)]),
    );
    this.busy.add(thread);
    thread.postMessage({ feeds, threads: threadsOf(lane) } satisfies ToLane);
    const [{ result, error }] = (await once(thread, 'message').finally(() => this.busy.delete(thread))) as [
      FromLane,
    ];
    if (!result) throw new Error(error);
    return result;
  }

  private wouldHelp(texts: number): boolean {
    return texts >= CROWD && grantedThreads() >= LANES;
  }

  private async open(): Promise<void> {
    this.state = 'opening';
    this.threads = Array.from({ length: LANES }, (_, lane) => {
      const workerData: LaneStart = { ...this.start, threads: threadsOf(lane) };
      return new Worker(new URL('lane-main.js', import.meta.url), { workerData }).on('error', (error) => {
        this.state = 'failed';
        console.error(`Batches run one at a time, since a lane failed: ${messageOf(error)}`);
      });
    });
    const opened = await Promise.allSettled(this.threads.map((thread) => once(thread, 'message')));
    if (opened.some(({ status }) => status === 'rejected')) return;
    this.state = 'open';
    console.error(`Under load, ${LANES} batches now run at a time.`);
  }
}
