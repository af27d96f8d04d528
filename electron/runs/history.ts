import type { RunSummary } from '../../common/api.js';
import { messageOf } from '../../common/errors.js';
import type { Run } from '../../common/runs.js';
import type { Database } from '../store/sqlite.js';

const WRITE_DELAY_MS = 500;
const MAX_STORED_CHARACTERS = 64_000;

export function summaryOf(run: Run): RunSummary {
  const { id, kind, model, version, status, error, metrics, progress, createdAt, startedAt, completedAt } =
    run;
  return { id, kind, model, version, status, error, metrics, progress, createdAt, startedAt, completedAt };
}

/** Images and large tensors would make the history larger than the models. */
function storable(value: unknown): unknown {
  if (value instanceof Float32Array) return Array.from(value);
  const length = JSON.stringify(value)?.length ?? 0;
  return length > MAX_STORED_CHARACTERS ? `(not recorded: ${length} characters)` : value;
}

export function storableInput(input: Run['input']): Run['input'] {
  return Object.fromEntries(Object.entries(input).map(([name, value]) => [name, storable(value)]));
}

function contentOf({ input, output, reply, logs }: Run): Partial<Run> {
  return {
    input: storableInput(input),
    output: storable(output),
    reply: reply && { ...reply, logprobs: undefined },
    logs,
  };
}

/** Finished predictions. They are written in groups, off the path of the request. */
export class History {
  private unwritten: Run[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly database: Database,
    private readonly limit: number,
  ) {}

  add(run: Run): void {
    if (this.limit === 0) return;
    this.unwritten.push(run);
    this.timer ??= setTimeout(() => this.flush(), WRITE_DELAY_MS).unref();
  }

  find(id: string): Run | undefined {
    this.flush();
    const row = this.database
      .prepare<[string], { summary: string; content: string }>(
        'SELECT summary, content FROM runs WHERE id = ?',
      )
      .get(id);
    return row && ({ ...JSON.parse(row.summary), ...JSON.parse(row.content) } as Run);
  }

  /** Newest first, from just before the run `before`. */
  list(limit: number, before?: string): RunSummary[] {
    this.flush();
    return this.database
      .prepare<[string | undefined, number], string>(
        `SELECT summary FROM runs WHERE position < coalesce((SELECT position FROM runs WHERE id = ?), 1e18)
         ORDER BY position DESC LIMIT ?`,
      )
      .pluck()
      .all(before, limit)
      .map((summary) => JSON.parse(summary) as RunSummary);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const runs = this.unwritten.splice(0);
    if (runs.length === 0) return;
    try {
      const insert = this.database.prepare('INSERT INTO runs (id, summary, content) VALUES (?, ?, ?)');
      this.database.transaction(() => {
        for (const run of runs)
          insert.run(run.id, JSON.stringify(summaryOf(run)), JSON.stringify(contentOf(run)));
        this.database
          .prepare('DELETE FROM runs WHERE position <= (SELECT max(position) FROM runs) - ?')
          .run(this.limit);
      })();
    } catch (error) {
      // A full disk must not stop the serving.
      console.error(`${runs.length} runs were not added to the history: ${messageOf(error)}`);
    }
  }
}
