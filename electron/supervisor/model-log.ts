import type { LogEntry } from '../../common/models.js';
import type { WorkerProcess } from './worker-process.js';

const ENTRIES_KEPT = 60;
const OUTPUT_LINES = 200;

/** What has happened to a model's workers since the server started, and what they printed. */
export class ModelLog {
  private entries: { entry: LogEntry; worker?: WorkerProcess }[] = [];

  /** The output of a `worker` is read from it, so that the secrets that it knows are left out. */
  note(message: string, worker?: WorkerProcess): void {
    const item = { entry: { time: new Date().toISOString(), message } as LogEntry, worker };
    this.entries = [...this.entries.slice(1 - ENTRIES_KEPT), item];
    void worker?.exited.then(() => {
      item.entry.output = worker.lastLogLines(OUTPUT_LINES);
      item.worker = undefined;
    });
  }

  read(): LogEntry[] {
    return this.entries.map(({ entry, worker }) => ({
      ...entry,
      output: worker?.lastLogLines(OUTPUT_LINES) ?? entry.output,
    }));
  }
}
