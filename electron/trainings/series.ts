import type { MetricPoint, SeriesPage } from '../../common/trainings.js';
import type { Database } from '../store/sqlite.js';

/** A page takes the server and the window a few milliseconds each. */
const PAGE_POINTS = 4000;

/** The points of a training that were written after the position `after`. */
export function readSeries(database: Database, id: string, after: number): SeriesPage {
  const rows = database
    .prepare<[string, number, number], { position: number; body: string }>(
      `SELECT position, body FROM training_events INDEXED BY training_events_by_training
       WHERE training = ? AND position > ? AND step NOTNULL ORDER BY position LIMIT ?`,
    )
    .all(id, after, PAGE_POINTS);
  const columns = new Map<string, (number | null)[]>();
  const steps = rows.map(({ body }, index) => {
    const { step, values } = JSON.parse(body) as MetricPoint;
    for (const [name, value] of Object.entries(values)) {
      if (!columns.has(name)) columns.set(name, new Array<null>(rows.length).fill(null));
      if (typeof value === 'number') columns.get(name)![index] = value;
    }
    return step;
  });
  return {
    steps,
    values: Object.fromEntries(columns),
    position: rows.at(-1)?.position ?? after,
    more: rows.length === PAGE_POINTS,
  };
}
