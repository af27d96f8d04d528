// The threads of one session wait for each other at every operator, and all stand still when the system gives one's
// core to the server or a client. So under load, a small model does better as two sessions on half the threads.
import { messageOf } from '../../../common/errors.js';
import { LANES } from '../../../common/models.js';
import { grantedThreads } from '../../threads.js';
import { fromFeeds, type TensorData } from '../../training/graph/tensor.js';
import { Lane, type LaneStart } from './lane.js';
import type { Tensors } from './session.js';

/** With fewer texts than this, the one session answers sooner. */
const CROWD = 6;
/** Lanes take about this long to open, so a crowd must have cost as much before they do. */
const PATIENCE_MS = 400;

/** Further sessions of a model, each on a thread of its own. They last as long as the process. */
export class Lanes {
  private state: 'closed' | 'opening' | 'open' | 'failed' = 'closed';
  private crowdedMs = 0;
  private lanes: Lane[] = [];
  private readonly busy = new Set<Lane>();

  constructor(
    private readonly start: Omit<LaneStart, 'threads'>,
    private readonly output: string,
  ) {}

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
    const lane = this.lanes.find((one) => !this.busy.has(one));
    if (!lane) throw new Error('No lane is free.');
    this.busy.add(lane);
    return (await lane.run(fromFeeds(tensors)).finally(() => this.busy.delete(lane)))[this.output]!;
  }

  private wouldHelp(texts: number): boolean {
    return texts >= CROWD && grantedThreads() >= LANES;
  }

  private async open(): Promise<void> {
    this.state = 'opening';
    const onFailure = (error: Error): void => {
      this.state = 'failed';
      console.error(`Batches run one at a time, since a lane failed: ${messageOf(error)}`);
    };
    const opening = Array.from({ length: LANES }, (_, place) => Lane.open(place, this.start, onFailure));
    this.lanes = await Promise.all(opening).catch(() => []);
    if (this.lanes.length === 0) return;
    this.state = 'open';
    console.error(`Under load, ${LANES} batches now run at a time.`);
  }
}
