import type { Database } from '../store/sqlite.js';

/** One column of a page of runs, from just before the run `before`. */
export function newestFirst(
  database: Database,
  table: 'runs' | 'background_runs',
  column: 'id' | 'summary',
  { limit, before }: { limit: number; before?: string },
): string[] {
  return database
    .prepare<[string | undefined, number], string>(
      `SELECT ${column} FROM ${table} WHERE position < coalesce((SELECT position FROM ${table} WHERE id = ?), 1e18)
       ORDER BY position DESC LIMIT ?`,
    )
    .pluck()
    .all(before, limit);
}
