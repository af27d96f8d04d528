// The threads of one session pass every activation between their cores, which on a processor of several dies can
// make two slower than one. Two sessions, each with a pack of its own, pass nothing.
import { messageOf } from '../../../common/errors.js';
import { Lane } from '../../engines/onnx/lane.js';
import type { SessionSettings } from '../../engines/onnx/session.js';
import { grantedThreads } from '../../threads.js';
import type { NamedTensors } from '../graph/run.js';

/** Another session of a training step. It has a copy of the weights, since the binding reads no shared memory. */
export class SecondLane {
  private lane: Promise<Lane | undefined>;

  constructor(model: string, settings: SessionSettings, fixed: NamedTensors) {
    const copies = Object.entries(fixed).map(([name, tensor]) => [
      name,
      { ...tensor, data: tensor.data.slice() },
    ]);
    const onFailure = (error: Error): void => {
      this.lane = Promise.resolve(undefined);
      console.error(`Packs run one at a time, since the second lane failed: ${messageOf(error)}`);
    };
    const standing = Object.fromEntries(copies) as NamedTensors;
    this.lane = Lane.open(0, { model, settings, standing }, onFailure).catch(() => undefined);
  }

  /** Undefined while the job has a single thread, as it may beside a chat. */
  async ifUsable(): Promise<Lane | undefined> {
    return grantedThreads() > 1 ? this.lane : undefined;
  }

  async close(): Promise<void> {
    await (await this.lane)?.close();
  }
}
