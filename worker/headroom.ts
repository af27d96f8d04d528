import { cpus } from 'node:os';

/** Times are in milliseconds since some fixed moment. */
export interface MachineLoad {
  cores: number;
  /** The CPU time of all other processes, but for those of a lower priority, which would give way. */
  othersMs: number;
}

function readLoad(): MachineLoad {
  const all = cpus();
  const busyMs = all.reduce((sum, { times }) => sum + times.user + times.sys + times.irq, 0);
  const { user, system } = process.cpuUsage();
  return { cores: all.length || Infinity, othersMs: busyMs - (user + system) / 1000 };
}

/** The system counts CPU time in ticks of 10 ms, so a shorter span says little. */
const SPAN_MS = 250;
/** After a longer pause, what others did meanwhile says nothing about how they compete with us. */
const PAUSE_MS = 100;
const REMEMBERED_MS = 2000;

/**
 * How many cores other programs leave to a process while it works. llama.cpp's threads wait for each other by
 * spinning, so one thread too many makes it several times slower.
 */
export class Headroom {
  private cores = Infinity;
  private start: (MachineLoad & { at: number }) | undefined;
  private workedAt = -Infinity;

  constructor(
    private readonly read = readLoad,
    private readonly now = () => performance.now(),
  ) {}

  /** Runs one step of work, on as many of `wanted` threads as there is room for. */
  async run(wanted: number, step: (threads: number) => Promise<void>): Promise<void> {
    const pause = this.now() - this.workedAt;
    if (pause > REMEMBERED_MS) this.cores = Infinity;
    if (pause > PAUSE_MS) this.start = undefined;
    if (wanted > 1) this.measure();
    else this.start = undefined;
    await step(Math.max(1, Math.min(wanted, this.cores)));
    this.workedAt = this.now();
  }

  private measure(): void {
    const { start } = this;
    const at = this.now();
    if (start && at - start.at < SPAN_MS) return;
    const load = (this.start = { ...this.read(), at });
    if (start) this.cores = Math.round(load.cores - (load.othersMs - start.othersMs) / (at - start.at));
  }
}
