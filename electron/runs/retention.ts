import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../common/errors.js';
import type { Config } from '../config.js';
import type { Database } from '../store/sqlite.js';

const SWEEP_MS = 10 * 60_000;
const DAY_MS = 86_400_000;
/** So many rows are removed at a time, to let requests in between. */
const SLICE_ROWS = 2000;

/** Each table that holds runs, with a row's time in seconds. Its rows are in the order of that time. */
const TIME_OF = {
  runs: "unixepoch(summary ->> 'completedAt', 'subsec')",
  background_runs: "unixepoch(record ->> '$.run.createdAt', 'subsec')",
  responses: "body ->> 'created_at'",
};

/** Removes the stored runs that are older, or more, than the settings allow. */
export class Retention {
  private readonly timer = setInterval(() => void this.sweep(), SWEEP_MS).unref();

  constructor(
    private readonly database: Database,
    private readonly config: Pick<Config, 'history' | 'retentionDays'>,
    private readonly onRemoved: () => void,
  ) {}

  async sweep(): Promise<void> {
    try {
      while (this.database.open && this.removeSlice() > 0) {
        this.onRemoved();
        await setImmediate();
      }
    } catch (error) {
      console.error(`Old runs were not removed: ${messageOf(error)}`);
    }
  }

  close(): void {
    clearInterval(this.timer);
  }

  private removeSlice(): number {
    const { history, retentionDays } = this.config;
    const remove = (table: string, condition: string, value: number): number =>
      this.database
        .prepare(
          `DELETE FROM ${table} WHERE position < (SELECT min(position) FROM ${table}) + ${SLICE_ROWS} AND ${condition}`,
        )
        .run(value).changes;
    // A history of 0 records nothing, and has always left what was recorded before.
    let removed =
      history > 0 ? remove('runs', 'position <= (SELECT max(position) FROM runs) - ?', history) : 0;
    if (retentionDays === 0) return removed;
    const oldest = (Date.now() - retentionDays * DAY_MS) / 1000;
    for (const [table, time] of Object.entries(TIME_OF)) removed += remove(table, `${time} < ?`, oldest);
    return removed;
  }
}
