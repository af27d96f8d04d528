import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Hardware } from '../../common/server.js';
import type { App } from '../app.js';
import { freeBytesAt } from '../store/disk-space.js';

type Devices = Pick<Hardware, 'gpus' | 'devices'>;

/** A driver that crashes its worker is as good as none. */
const NO_DEVICES: Devices = { gpus: [], devices: ['auto', 'cpu'] };

let devices: Promise<Devices> | undefined;

export async function describeHardware({ supervisor, home }: App): Promise<Hardware> {
  devices ??= supervisor.runJob('find-devices', {}).catch(() => NO_DEVICES);
  return {
    platform: `${process.platform}-${process.arch}`,
    cpu: cpus()[0]?.model.trim() ?? process.arch,
    cores: availableParallelism(),
    memoryBytes: totalmem(),
    diskFreeBytes: freeBytesAt(home.folder),
    ...(await devices),
  };
}
