import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { LANES } from '../../../common/models.js';
import { grantedThreads } from '../../threads.js';
import type { NamedTensors } from '../../training/graph/run.js';
import type { SessionSettings } from './session.js';

export interface LaneStart {
  model: string | Uint8Array;
  settings: Omit<SessionSettings, 'threads'>;
  /** Inputs that are the same in every run. */
  standing?: NamedTensors;
  threads: number;
}
export type ToLane = { feeds: NamedTensors; threads: number } | 'close';
export type FromLane = { results?: NamedTensors; error?: string };

/** A lane's part of the worker's cores. */
export const threadsOf = (place: number): number =>
  Math.max(1, Math.floor((grantedThreads() + place) / LANES));

export const buffersOf = (tensors: NamedTensors = {}): ArrayBuffer[] =>
  Object.values(tensors).map(({ data }) => data.buffer as ArrayBuffer);

/** A session on a thread of its own, since a run blocks the thread that calls it. It has one run at a time. */
export class Lane {
  private constructor(
    private readonly thread: Worker,
    private readonly place: number,
  ) {}

  /** The arrays of `standing` are given away. `onFailure` is told if the thread dies, after which no run may start. */
  static async open(
    place: number,
    start: Omit<LaneStart, 'threads'>,
    onFailure: (error: Error) => void,
  ): Promise<Lane> {
    const workerData: LaneStart = { ...start, threads: threadsOf(place) };
    const options = { workerData, transferList: buffersOf(start.standing) };
    const thread = new Worker(new URL('lane-main.js', import.meta.url), options).on('error', onFailure);
    await once(thread, 'message');
    return new Lane(thread, place);
  }

  async run(feeds: NamedTensors): Promise<NamedTensors> {
    this.thread.postMessage({ feeds, threads: threadsOf(this.place) } satisfies ToLane);
    const [{ results, error }] = (await once(this.thread, 'message')) as [FromLane];
    if (!results) throw new Error(error);
    return results;
  }

  async close(): Promise<void> {
    if (this.thread.threadId < 0) return;
    this.thread.postMessage('close' satisfies ToLane);
    await once(this.thread, 'exit');
  }
}
