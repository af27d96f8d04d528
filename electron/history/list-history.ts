import type { HistoryEntry, HistoryFilters, HistoryPage } from '../../common/history.js';
import { isFinished, type Run } from '../../common/runs.js';
import type { Training } from '../../common/trainings.js';
import type { App } from '../app.js';
import { isRecorded } from '../runs/content.js';
import { summaryOf, withoutContent } from '../runs/history.js';
import { type Cursor, formatCursor, parseCursor } from './cursor.js';
import { type Found, previewOf, StoredPredictions } from './predictions.js';

export interface HistoryQuery extends HistoryFilters {
  limit: number;
  before?: string;
  after?: string;
}

const endOf = ({ completedAt = '' }: Pick<Run, 'completedAt'>): number => Date.parse(completedAt) || 0;

function entryOf(run: Run | Training): HistoryEntry {
  if (!('recipe' in run)) return { ...summaryOf(run), preview: previewOf(run.input) };
  return { ...summaryOf(run), phase: run.phase, preview: `${run.name}, from ${run.data.name}` };
}

/** What the query of `StoredPredictions` does, for the runs that are in memory. */
function matches(run: Run | Training, { model, kind, state, source, search }: HistoryFilters): boolean {
  const holds = (text: string): boolean =>
    run.id.startsWith(text) ||
    [entryOf(run).preview, run.error?.message, ...run.logs].some((part) =>
      part?.toLowerCase().includes(text),
    );
  return (
    (!model || run.model === model || ('recipe' in run && run.name === model)) &&
    (!kind || run.kind === kind) &&
    (!state || state === (isFinished(run.status) ? run.status : 'under-way')) &&
    (!source || run.source === source) &&
    (!search || holds(search.toLowerCase()))
  );
}

/** Both are newest first. Each entry gets the cursor that leads on from it. */
function interleave(predictions: Found[], trainings: Training[], start: Cursor): HistoryEntry[] {
  const entries: HistoryEntry[] = [];
  const cursor = { ...start };
  while (predictions.length + trainings.length > 0) {
    const [prediction, training] = [predictions[0], trainings[0]];
    if (prediction && (!training || endOf(prediction.entry) > endOf(training))) {
      cursor.position = predictions.shift()!.position;
      entries.push({ ...prediction.entry, cursor: formatCursor(cursor) });
    } else {
      cursor.time = endOf(training!);
      entries.push({ ...entryOf(trainings.shift()!), cursor: formatCursor(cursor) });
    }
  }
  return entries;
}

export async function listHistory(
  app: Pick<App, 'config' | 'database' | 'runs' | 'trainings'>,
  { limit, before, after, ...filters }: HistoryQuery,
  signal: AbortSignal,
): Promise<HistoryPage> {
  const stored = new StoredPredictions(app.database);
  app.runs.flushHistory();
  const trainings = app.trainings.list().map(({ training }) => training);
  const newest = { position: stored.extent().last, time: Math.max(0, ...trainings.map(endOf)) };
  const end = { position: newest.position + 1, time: newest.time + 1 };
  const given = before === undefined ? end : parseCursor('before', before);
  const start = { ...given, position: Math.min(given.position, end.position) };
  const floor = after === undefined ? { position: 0, time: 0 } : parseCursor('after', after);

  const asRecorded = (run: Run): Run => (isRecorded(run, app.config) ? run : withoutContent(run));
  const unfinished = before === undefined ? [...trainings, ...app.runs.underWay().map(asRecorded)] : [];
  const underWay = unfinished
    .filter((run) => !isFinished(run.status) && matches(run, filters))
    .slice(0, limit)
    .map(entryOf);
  const ended = trainings
    .filter(
      (training) =>
        endOf(training) > floor.time && endOf(training) < start.time && matches(training, filters),
    )
    .sort((a, b) => endOf(b) - endOf(a));
  // Positions start again once the table has been emptied.
  const range = { above: floor.position > newest.position ? 0 : floor.position, below: start.position };
  const wantsStored = filters.kind !== 'training' && filters.state !== 'under-way';
  const predictions = wantsStored ? await stored.find(filters, range, limit + 1, signal) : [];
  const finished = interleave(predictions, ended, start);
  return {
    underWay,
    finished: finished.slice(0, limit),
    more: finished.length > limit,
    newest: formatCursor(newest),
  };
}
