import type { RunSummary } from '../../common/api.js';
import { messageOf } from '../../common/errors.js';
import type { Run } from '../../common/runs.js';
import type { Config } from '../config.js';
import type { Database } from '../store/sqlite.js';
import { contentJson, isRecorded, readContent } from './content.js';
import { newestFirst } from './paging.js';

const WRITE_DELAY_MS = 500;

export function summaryOf(run: Run): RunSummary {
  const { id, kind, model, version, status, error, metrics, progress, source, unrecorded } = run;
  const { createdAt, startedAt, completedAt } = run;
  // prettier-ignore
  return { id, kind, model, version, status, error, metrics, progress, source, unrecorded, createdAt, startedAt, completedAt };
}

/** A failure's message may quote the input, so only its code is kept. */
export function withoutContent(run: Run): Run {
  const error = run.error && { code: run.error.code, message: `The run failed (${run.error.code}).` };
  const metrics = Object.fromEntries(
    Object.entries(run.metrics).filter(([, value]) => typeof value === 'number'),
  );
  return { ...summaryOf(run), error, metrics, progress: undefined, unrecorded: true, input: {}, logs: [] };
}

/** Finished predictions. They are written in groups, off the path of the request. */
export class History {
  private unwritten: Run[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly database: Database,
    private readonly config: Pick<Config, 'history' | 'recordApiContent'>,
  ) {}

  add(run: Run): void {
    if (this.config.history === 0) return;
    this.unwritten.push(isRecorded(run, this.config) ? run : withoutContent(run));
    this.timer ??= setTimeout(() => this.flush(), WRITE_DELAY_MS).unref();
  }

  find(id: string): Run | undefined {
    if (this.unwritten.some((run) => run.id === id)) this.flush();
    const row = this.database
      .prepare<[string], { summary: string; content: string }>(
        'SELECT summary, content FROM runs WHERE id = ?',
      )
      .get(id);
    return row && { ...(JSON.parse(row.summary) as RunSummary), ...readContent(row.content) };
  }

  /** Newest first, from just before the run `before`. */
  list(limit: number, before?: string): RunSummary[] {
    this.flush();
    return newestFirst(this.database, 'runs', 'summary', { limit, before }).map(
      (summary) => JSON.parse(summary) as RunSummary,
    );
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const runs = this.unwritten.splice(0);
    if (runs.length === 0) return;
    try {
      const insert = this.database.prepare('INSERT INTO runs (id, summary, content) VALUES (?, ?, ?)');
      this.database.transaction(() => {
        for (const run of runs) insert.run(run.id, JSON.stringify(summaryOf(run)), contentJson(run));
        this.database
          .prepare('DELETE FROM runs WHERE position <= (SELECT max(position) FROM runs) - ?')
          .run(this.config.history);
      })();
    } catch (error) {
      // A full disk must not stop the serving.
      console.error(`${runs.length} runs were not added to the history: ${messageOf(error)}`);
    }
  }
}
